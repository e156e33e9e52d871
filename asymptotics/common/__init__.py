"""What every layer may use: files, progress, precision, and the descriptions of a chain and of linear rules."""
