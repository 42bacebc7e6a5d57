"""Uploaded files while a request reads them, and their faults in words that fit the page."""

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from fastapi import UploadFile

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plain_data import parse_json
from earnshop_models.files.documents import Document
from earnshop_models.files.known_tables import KnownTable, recalled, to_remember
from earnshop_models.files.mapping_files import mapping_from
from earnshop_models.files.mappings import MappingFile, mapped_by
from earnshop_models.files.notes import listening
from earnshop_models.files.previews import TablePreview
from earnshop_services.store.store import Store

T = TypeVar("T")
_MOST_PROBLEMS = 50
_IN_A_MAPPING = r"in a mapping(, which `earnshop map` drafts| \(`earnshop map`\))?"
# The readers name the remedies of the command line. The preview has a control for each.
_REMEDIES = (
    (rf"If so, rename it, or name it {_IN_A_MAPPING}\. If not, .*", "Choose its meaning, or “Not used”"),
    (rf"rename (its column|the right one to `\w+`), or name it {_IN_A_MAPPING}", "choose the column that means it"),
    (rf"or name them {_IN_A_MAPPING}", "or choose each column's meaning"),
    (rf"or set `dates` {_IN_A_MAPPING}", "or choose the order of dates"),
    (rf"or set `repeats: add` .* {_IN_A_MAPPING}", "or choose what several rows on one operation mean"),
    (rf"set `other_orders: skip` under `progress` {_IN_A_MAPPING}", "choose so under the table of progress"),
    (rf"join two columns {_IN_A_MAPPING}, as in .*", "choose a column as the second part of the order number"),
    (rf"give `units` {_IN_A_MAPPING}", "write them as h:mm:ss"),
    (r"name its encoding, as in --encoding cp1250", "choose its encoding"),
    (r"for hours, add \(h\) to the title", "choose another unit beside the column if they are not"),
    (r"`earnshop map` can name its columns", "choose what it holds"),
    (r"name the one to read `\w+`", "choose the sheet to read"),
    (r"--map ", ""),
)


class Preview(Record):
    """How an upload is read. Nothing has been stored."""

    tables: tuple[TablePreview, ...]
    mapping: dict[str, Any]
    """The one that was used, as a mapping file has it. Send it along with the upload itself."""
    remembered: bool
    """Whether the mapping comes from an earlier upload."""
    to_remember: tuple[KnownTable, ...]
    """What to post to `/mappings`, so that such tables are read so again."""
    problems: tuple[str, ...]
    """The faults. While there are any, the upload would be refused whole."""
    notes: tuple[str, ...]


def mapping_in(text: str | None) -> MappingFile:
    """Reads the form field `mapping`, which holds a mapping file as JSON."""
    try:
        data = parse_json(text or "{}")
    except ValueError as error:
        raise InputError(f"mapping: it cannot be read ({error}); send a mapping file's content as JSON") from None
    return mapping_from(Document("mapping", data))


class Upload:
    """The files of one request, in a folder that is gone afterwards."""

    def __init__(self, folder: Path) -> None:
        self._root = folder

    def save(self, file: UploadFile, part: str) -> Path:
        """Writes a file under its own name, which may tell its kind, into the folder of that part of the request."""
        given = re.sub(r"[\x00-\x1f]", "", (file.filename or "").replace("\\", "/").rpartition("/")[2])
        name = given.encode(errors="replace")[-200:].decode(errors="ignore")
        # A folder's hidden files would be passed over.
        name = f"upload{name}" if name[:1] in ".~" else name
        (path := self._root / part / name).parent.mkdir(exist_ok=True)
        if path.exists():
            raise InputError(f"{name}: two files have this name; rename one")
        path.write_bytes(file.file.read())
        return path

    def told(self, texts: Iterable[str]) -> tuple[str, ...]:
        """Returns faults or notes with each file under the name that its sender knows."""
        folder = re.escape(str(self._root)) + r"/\w+"
        return tuple(re.sub(folder, "the upload", re.sub(f"{folder}/", "", text)) for text in texts)

    def preview(
        self,
        store: Store,
        mapping: str | None,
        files: Mapping[str, Sequence[Path]],
        tables: Callable[[], Iterable[TablePreview]],
        read: Callable[[], T],
    ) -> tuple[Preview, T | None]:
        """Shows the tables, and tries to `read` them: by the mapping that is sent, or else by the remembered one.

        `files` says where each kind of table may be.
        """
        used = mapping_in(mapping) if mapping else recalled(store.mappings.known(), files)
        shown, found, problems = list[TablePreview](), None, list[str]()
        with mapped_by(used), listening() as notes:
            try:
                shown.extend(tables())
                found = read()
            except InputError as error:
                problems += error.problems
        if (more := len(problems) - _MOST_PROBLEMS) > 0:
            problems[_MOST_PROBLEMS:] = [f"... and {more} more"]
        written = used.model_dump(mode="json", exclude_defaults=True)
        return Preview(
            tables=tuple(shown),
            mapping=written,
            remembered=bool(written) and not mapping,
            to_remember=tuple(to_remember(shown, used, files)),
            problems=tuple(map(_for_the_page, self.told(problems))),
            notes=tuple(map(_for_the_page, self.told(notes))),
        ), found


def _for_the_page(text: str) -> str:
    for pattern, remedy in _REMEDIES:
        text = re.sub(pattern, remedy, text)
    return text


@contextmanager
def uploaded() -> Iterator[Upload]:
    """Yields a place for a request's files. An `InputError` that passes through names them as their sender does."""
    with tempfile.TemporaryDirectory(prefix="earnshop-upload-") as folder:
        upload = Upload(Path(folder))
        try:
            yield upload
        except InputError as error:
            raise InputError(*upload.told(error.problems)) from None
