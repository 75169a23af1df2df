"""What can be fetched into a workspace: gene sets, gene symbols and GEO series."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Lock

from ...errors import InputError
from ...reading.credits import COLLECTIONS, Credit, file_credit, geo_header
from .. import uploads
from ..layout import new_id
from ..records import CohortRecord, FileKind, NotFound, QueueFull
from ..store import Workspace
from . import catalogue, checks
from .catalogue import Remote
from .fetch import Fetch, FetchStatus, Wanted
from .publishers import Absent

MOST_AT_ONCE = 4
_MOST_REMEMBERED = 100


class Fetches:
    """Each method that starts a fetch returns its id at once. A restart forgets them."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._fetches: dict[str, Fetch] = {}
        self._lock = Lock()

    def gene_sets(self, collection: str, species: str) -> str:
        remote = catalogue.gene_sets(collection, species)

        def work(fetch: Fetch) -> None:
            path = fetch.download(remote)
            checks.check_gene_sets(path, COLLECTIONS[collection].prefix, fetch.pulse)
            fetch.store(self._workspace.gene_sets.add, path)

        title = f"{COLLECTIONS[collection].title} gene sets ({species})"
        return self._start(work, title, "gene-sets", _link(remote))

    def symbols(self, cohort_id: str, source: str) -> str:
        """Read a cohort again with the symbols of a species, or of a GEO platform."""
        by_species = source in catalogue.SPECIES

        def take(upload: str) -> str:
            self._workspace.revise_cohort(cohort_id, gene_map=upload)
            return cohort_id

        def work(fetch: Fetch) -> None:
            if by_species:
                path = fetch.download(catalogue.symbols(source))
                checks.check_symbols(path, fetch.pulse)
            else:
                path = _platform(fetch, source, None)
            fetch.store(take, path)

        links = _link(catalogue.symbols(source)) if by_species else _platform_links(source)
        return self._start(work, f"Gene symbols ({source})", "symbols", links)

    def series(self, typed: str) -> str:
        """Make a cohort of a GEO series. It opens even if its symbols cannot be had."""
        series = catalogue.accession(typed)

        def take(matrix: str, symbols: str | None = None) -> str:
            return self._workspace.add_cohort([matrix], gene_map=symbols, name=series)

        def work(fetch: Fetch) -> None:
            drafts = [_series_matrix(fetch, series)]
            probes = checks.series_probes(drafts[0], series, fetch.pulse)
            if platform := _platform_in(drafts[0]):
                try:
                    drafts.append(_platform(fetch, platform, probes))
                except InputError as error:
                    links = _platform_links(platform)
                    fetch.update(error=str(error), wanted="symbols", links=links)
            try:
                fetch.store(take, *drafts)
            except InputError:
                fetch.update(wanted="matrix", links=_series_links(series))
                raise

        return self._start(work, f"GEO series {series}", "matrix", _series_links(series))

    def status(self, fetch_id: str) -> FetchStatus:
        return self._existing(fetch_id).status

    def cancel(self, fetch_id: str) -> None:
        self._existing(fetch_id).cancel()

    def _existing(self, fetch_id: str) -> Fetch:
        if (fetch := self._fetches.get(fetch_id)) is None:
            raise NotFound("The server was restarted during the download. Start it again.")
        return fetch

    def _start(
        self, work: Callable[[Fetch], None], title: str, wanted: Wanted, links: dict[str, str]
    ) -> str:
        status = FetchStatus(title=title, wanted=wanted, links=links)
        fetch = Fetch(self._workspace.data, self._workspace.publishers, status)
        with self._lock:
            ended = [key for key, one in self._fetches.items() if one.status.state != "running"]
            if len(self._fetches) - len(ended) >= MOST_AT_ONCE:
                raise QueueFull(f"{MOST_AT_ONCE} downloads are under way. Try again after them.")
            for key in ended[:-_MOST_REMEMBERED]:
                del self._fetches[key]
            self._fetches[fetch_id := new_id()] = fetch
        fetch.start(work)
        return fetch_id


def credits_of(workspace: Workspace, cohort: CohortRecord) -> list[Credit]:
    """Of a cohort's matrix and symbols, whether they were fetched or added by hand."""
    paths = [_first(workspace, cohort, kind) for kind in ("matrix", "gene_map")]
    return [credit for path in paths if path and (credit := file_credit(path))]


def platform_of(workspace: Workspace, cohort: CohortRecord) -> str | None:
    """The GEO platform of a cohort that was read from a series matrix."""
    return _platform_in(path) if (path := _first(workspace, cohort, "matrix")) else None


def _first(workspace: Workspace, cohort: CohortRecord, kind: FileKind) -> Path | None:
    # A cohort that has been read opens even if its files are gone.
    with suppress(StopIteration, NotFound):
        file = next(file for file in cohort.files if file.kind == kind)
        return uploads.file_in(workspace.data.stored_file(cohort.id, file.id))
    return None


def _platform_in(matrix: Path) -> str | None:
    platform = geo_header(matrix).get("sample_platform_id", "")
    return platform if catalogue.PLATFORM.fullmatch(platform) else None


def _series_matrix(fetch: Fetch, series: str) -> Path:
    with suppress(Absent):
        return fetch.download(catalogue.series_matrix(series))
    # A series on several platforms has a matrix for each, under other names.
    listing = ""
    with suppress(Absent):
        listing = fetch.download(catalogue.series_folder(series)).read_text("latin-1")
    whole = series.partition("-")[0]
    name = rf"({whole}-{catalogue.PLATFORM.pattern})_series_matrix\.txt\.gz"
    parts = tuple(part for part in dict.fromkeys(re.findall(name, listing)) if part != series)
    fetch.update(parts=parts, links=_page_link(series))
    if parts:
        raise InputError(f"{whole} has a matrix for each of its platforms. Choose one.")
    raise InputError(
        f"No matrix was found for {series}. Check the accession, and that the series is public."
    )


def _platform(fetch: Fetch, platform: str, probes: set[str] | None) -> Path:
    annotation, submitted = catalogue.platform_tables(platform)
    try:
        path = fetch.download(annotation)
    except Absent:
        path = fetch.download(submitted)
    checks.check_platform(path, platform, probes, fetch.pulse)
    return path


def _link(remote: Remote) -> dict[str, str]:
    return {remote.name: remote.url}


def _page_link(record: str) -> dict[str, str]:
    return {"Its page at GEO": catalogue.geo_page(record)}


def _series_links(series: str) -> dict[str, str]:
    return _link(catalogue.series_matrix(series)) | _page_link(series)


def _platform_links(platform: str) -> dict[str, str]:
    return {f"The table of {platform}": catalogue.platform_tables(platform)[1].url}
