"""What every page shares: the templates, the font, and mathematics as MathML."""

import base64
import re
from collections.abc import Callable, Iterable, Mapping
from importlib.resources import files

import jinja2
from latex2mathml.converter import convert
from markupsafe import Markup, escape

_AS_IN_TEX = {
    r"<mi>(&#x003(?:9[1-9A-F]|A[0-9]);|&#x0006[59];)": r'<mi mathvariant="normal">\1',  # capital Greek, e and i
    r"<mo>&#x0002F;": '<mo lspace="0" rspace="0">&#x0002F;',  # a slash
    r'<mo stretchy="false">&#x0007C;': '<mo stretchy="false" lspace="0" rspace="0">&#x0007C;',  # a bar
    r"<mo>&#x02202;</mo>": "<mi>&#x02202;</mi>",  # ∂
    r"<m[io]>(&#x027E[89];)</m[io]>": r'<mo stretchy="false">\1</mo>',  # angle brackets
}


def template(package: str, filters: Mapping[str, Callable[..., object]] | None = None) -> jinja2.Template:
    """Return the page.html of a package, which may use the shared parts. All but the typeset mathematics is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name, "") for name in (package, __package__)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"prose": _prose, "display": display, "base64": _base64, **(filters or {})}
    environment.globals["font"] = (files(__package__) / "font" / "math.woff").read_bytes()
    return environment.get_template("page.html")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _prose(text: str) -> Markup:
    """Plain text, with its subscripts (q_i) and exponents (N^(−1/2)) set as such."""
    html = re.sub(r"\b(\w)_([a-z]{1,2})\b", r"\1<sub>\2</sub>", str(escape(text)))
    html = re.sub("[𝒥𝒢ℱ]", r"<math><mi>\g<0></mi></math>", html)
    return Markup(re.sub(r"\^\(([-−\d/]+)\)", r"<sup>\1</sup>", html))


def display(pieces: Iterable[str]) -> Markup:
    """Typeset each piece alone, so that a long equation wraps on a narrow screen."""
    parts = [part for piece in pieces for part in re.split(r"(?<=[}\w] )(?=\\sum_\{n\\ )", piece)]
    # The empty group makes a leading sign binary, with space after it.
    return Markup("".join(_mathml(("{}" if k else "") + part) for k, part in enumerate(parts)))


def _mathml(latex: str) -> str:
    """Spaced and slanted as TeX would."""
    spaced = re.sub(r"(?<=[}\w)]) (?=\\(?:ln|sin|cos|tan|cot|operatorname))", r" \\, ", _tightened(latex))
    # The font's primes are raised already.
    spaced = re.sub("'+", lambda primes: rf"\text{{{'′' * len(primes[0])}}}", spaced)
    mathml = convert(spaced, display="block").replace('display="block"', 'displaystyle="true"')
    for pattern, replacement in _AS_IN_TEX.items():
        mathml = re.sub(pattern, replacement, mathml)
    return mathml


def _tightened(latex: str) -> str:
    """Browsers pad stretchy brackets, so keep them only around what is tall."""
    flat = r"\\left(\(|\\langle|\|)((?:(?!\\left|\\right|\\frac|\\sum).)*)\\right(\)|\\rangle|\|)"
    while (tighter := re.sub(flat, r"\1\2\3", latex)) != latex:
        latex = tighter
    return latex
