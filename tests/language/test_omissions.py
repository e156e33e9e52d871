"""Slips in the layout of a file get advice about themselves, and no other."""

import pytest

HEAD = 'small = "e"\nindices = ["n"]\ncontinuous = ["t"]\nvariables = ["u"]\n'
BODY = '[coordinates]\nX = "e*n"\n[equations]\nmotion = "diff(u[n], t) = u[n+1] - 2*u[n] + u[n-1]"\n'
AMPLITUDE = '[amplitudes.A]\nof = "u[n]"\norder = 0\n'
WHOLE = HEAD + BODY + AMPLITUDE


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (WHOLE.replace("amplitudes.A", "amplitudes"), "needs a name. Write [amplitudes.A]"),
        (WHOLE + "[expect]\norder = 2\nterm = '0'", "needs a name. Write [expect.NAME]"),
        (HEAD + BODY + 'parameters = ["a"]\n' + AMPLITUDE, "stands below [equations]. Move it above"),
        (WHOLE.replace('small = "e"\n', "") + 'small = "e"', "stands below [amplitudes.A]"),
        ('small = "h"\n' + WHOLE, "given twice"),
        (WHOLE + AMPLITUDE, "given twice"),
        (WHOLE.replace('continuous = ["t"]\n', ""), 'continuous = ["t"]'),
        (WHOLE.replace("2*u[n]", "2*u[n] + u[n]/((e + 1)^2 - e^2 - 2*e - 1)"), "divides by zero"),
    ],
)
def test_the_advice(cli, tmp_path, text, advice):
    (path := tmp_path / "model.toml").write_text(text)
    result = cli("reduce", path)
    assert result.status == 2 and advice in result.err


def test_a_gallery_name_stands_for_a_file_only_where_there_is_none(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "derivations").mkdir()
    (tmp_path / "derivations" / "models").write_text("../asymptotics/gallery")  # a link, as Git on Windows leaves it
    assert [cli("check", name).status for name in ("upwind", "upwind.toml", "derivations/models/upwind.toml")] == [
        0
    ] * 3
    (tmp_path / "upwind.toml").write_text(WHOLE)
    assert "expects nothing" in cli("check", "upwind.toml").out
