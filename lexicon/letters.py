"""How often each of the 66 symbols of Chen et al. 2015 occurs, in parts per hundred million."""

from pathlib import Path


def build(data: Path, out: Path) -> None:
    counts: dict[str, int] = {}
    for name in ("letters.tsv", "digits-and-marks.tsv"):
        lines = (data / "text/letter-counts" / name).read_text(encoding="utf-8").splitlines()
        rows = [line.split("\t") for line in lines if not line.startswith("#")][1:]
        counts |= {symbol: int(count) for symbol, count in rows}
    total = sum(counts.values())
    shares = sorted(((round(1e8 * count / total), symbol) for symbol, count in counts.items()), reverse=True)
    text = "".join(f"{symbol}\t{share}\n" for share, symbol in shares)
    (out / "letter-shares.tsv").write_text(text, encoding="utf-8", newline="\n")
