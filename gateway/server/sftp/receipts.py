"""What became of each upload. Every call blocks."""

from collections.abc import Sequence
from pathlib import Path

from gateway.folder.cells import text_cell
from gateway.reports.formats import folder_name, show_time
from gateway.reports.uploads import Finding

KEPT = 500  # for each member
SUFFIX = ".receipt.csv"


class Receipts:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def of(self, member: str) -> dict[str, Path]:
        return {path.name: path for path in sorted((self._folder / folder_name(member)).glob(f"*{SUFFIX}"))}

    def write(self, member: str, upload: str, now: int, accepted: bool, findings: Sequence[Finding]) -> None:
        """Replaces the receipt of an earlier upload of the same name."""
        start = f"{text_cell(upload)},{show_time(now)},{'accepted' if accepted else 'rejected'}"
        lines = [f"{start},{found.row or ''},{found.column},{text_cell(found.text)}\n" for found in findings]
        folder = self._folder / folder_name(member)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft = folder / "draft"
        draft.write_text("file,time,result,row,column,message\n" + "".join(lines), encoding="utf-8")
        draft.replace(folder / f"{upload}{SUFFIX}")
        for old in sorted(self.of(member).values(), key=lambda path: path.stat().st_mtime_ns)[:-KEPT]:
            old.unlink()
