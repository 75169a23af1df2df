import gzip
import socket
import ssl
import subprocess
from contextlib import closing

import pytest

from tests import mirror as m
from tests.processes import until
from treeorg_core import InputError
from treeorg_core.reading.credits import gene_set_credit
from treeorg_core.workspace.fetching import catalogue
from treeorg_core.workspace.fetching.fetches import MOST_AT_ONCE, Fetches, credits_of, platform_of
from treeorg_core.workspace.fetching.publishers import Publishers
from treeorg_core.workspace.store import Workspace

SETS = m.gmt(HALLMARK_A=["TP53", "MYC"], HALLMARK_B=["EGFR", "KRAS"])
PROBES = {"1007_s_at": "DDR1", "1053_at": "RFC2", "117_at": "HSPA6", "AFFX-1": ""}
NAMED = ["DDR1", "RFC2", "HSPA6", "AFFX-1"]
GENES = m.gene_info((1, ["ENSG00000121410"], "A1BG", "A1BG"), (7157, [], "TP53", "TP53"))
PAGE = b"\n<!DOCTYPE html><html>Please log in</html>"


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    """Even a broken guard must not get as far as looking up another host."""
    look_up, foreign = socket.getaddrinfo, []

    def guarded(host, *rest, **more):
        if host != "127.0.0.1":
            foreign.append(host)
            raise OSError("not loopback")
        return look_up(host, *rest, **more)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    yield
    assert foreign == []


def fetch(workspace, what, *arguments):
    fetches = Fetches(workspace)
    fetch_id = getattr(fetches, what)(*arguments)
    until(lambda: fetches.status(fetch_id).state != "running")
    return fetches.status(fetch_id)


def hallmark(workspace):
    return fetch(workspace, "gene_sets", "Hallmark", "human")


def stored(workspace):
    return list(workspace.data.root.glob("*/*"))


def cohort_of(workspace, cohort_id):
    until(lambda: workspace.cohort(cohort_id).job.finished)
    assert workspace.cohort(cohort_id).job.error is None
    return workspace.load_cohort(cohort_id)


def editions(workspace, cohort_id):
    return [credit.edition for credit in credits_of(workspace, workspace.cohort(cohort_id))]


def test_gene_sets_are_stored_by_one_request_that_tells_nothing(idle, mirror):
    mirror.files[m.HALLMARK] = SETS
    sets = idle.gene_sets.load(hallmark(idle).stored)
    assert sets == {"HALLMARK_A": ("TP53", "MYC"), "HALLMARK_B": ("EGFR", "KRAS")}
    assert mirror.asked == [m.HALLMARK]
    assert dict(mirror.requests[0].headers) == {
        "Host": mirror.url.removeprefix("http://"),
        "User-Agent": "treeorg",
        "Accept-Encoding": "identity",
        "Connection": "close",
    }
    assert [path.parent.name for path in stored(idle)] == ["gene_sets"]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (m.reply(PAGE, 404), "has no such file"),
        (m.reply(PAGE, 503), "error 503"),
        (PAGE, "A web page came"),
        (b"", "Something else came"),
        (m.gmt(KEGG_A=["TP53"]), "Something else came"),
        (m.cut_off(SETS), "broke off"),
        (m.reply(b"ff\r\n" + SETS, Content_Length=None, Transfer_Encoding="chunked"), "broke off"),
        (m.reply(SETS, Content_Length=None), "gave no length"),
        (m.reply(SETS, Content_Length=2**40), "over the limit of 64 MiB"),
        (m.redirect(f"/{m.HALLMARK}"), "keeps redirecting"),
        (lambda handler: handler.wfile.write(b"hello\r\n"), "makes no sense"),
    ],
)
def test_a_bad_reply_stores_nothing_and_gives_the_publishers_link(idle, mirror, answer, cause):
    mirror.files[m.HALLMARK] = answer
    status = hallmark(idle)
    assert (status.state, stored(idle)) == ("failed", [])
    assert cause in status.error
    assert list(status.links.values()) == [f"https://{m.HALLMARK}"]


@pytest.mark.parametrize(
    ("answer", "limit", "cause"),
    [
        (m.stalled(SETS), "silence_seconds", "did not answer for 0.3 seconds"),
        (m.trickle, "most_seconds", "took more than 0.3 seconds"),
    ],
)
def test_a_silent_or_slow_host_is_given_up(tmp_path, mirror, answer, limit, cause):
    workspace = Workspace(tmp_path, Publishers(**{limit: 0.3}))
    mirror.files[m.HALLMARK] = answer
    assert cause in hallmark(workspace).error
    assert stored(workspace) == []


@pytest.mark.parametrize(
    ("limit", "body"),
    [("UPLOAD", b"x" * 9000), ("UNPACKED", gzip.compress(b"x" * 2**22))],
    ids=["sent", "unpacked"],
)
def test_a_file_that_grows_too_large_is_given_up(idle, mirror, monkeypatch, limit, body):
    monkeypatch.setenv(f"TREEORG_MAX_{limit}_BYTES", "8000")
    mirror.files[m.SERIES] = m.reply(body, Content_Length=None)
    assert "the limit of" in fetch(idle, "series", "GSE12345").error
    assert stored(idle) == []


def test_cancel_holds_at_once_and_even_if_the_file_then_arrives(idle, mirror):
    mirror.files[m.HALLMARK] = m.stalled(SETS)
    fetches = Fetches(idle)
    started = [fetches.gene_sets("Hallmark", "human") for _ in range(MOST_AT_ONCE)]
    with pytest.raises(InputError, match="under way"):
        fetches.gene_sets("GO", "mouse")
    for one in started:
        until(lambda one=one: fetches.status(one).received == len(SETS) // 2)
        assert fetches.status(one).total == len(SETS)
        fetches.cancel(one)
        assert fetches.status(one).state == "cancelled"
    mirror.released.set()
    until(lambda: not stored(idle))
    assert {fetches.status(one).state for one in started} == {"cancelled"}


def test_a_redirect_is_followed_only_within_the_mirror(idle, mirror):
    with closing(m.Mirror()) as other, other.serving():
        other.files["sets"] = mirror.files["sets"] = SETS
        mirror.files[m.HALLMARK] = m.redirect(f"{other.url}/sets")
        assert "where treeorg does not go" in hallmark(idle).error
        assert other.asked == []
    mirror.files[m.HALLMARK] = m.redirect("/sets")
    assert hallmark(idle).state == "done"


def test_only_the_publishers_hosts_are_allowed_and_only_over_https():
    allows = Publishers(mirror="").allows
    remotes = [catalogue.gene_sets("GO", "mouse"), catalogue.symbols("mouse")]
    remotes += [catalogue.series_matrix("GSE1"), *catalogue.platform_tables("GPL10558")]
    for remote in remotes:
        assert allows(remote.url)
        assert not Publishers().allows(remote.url)
        assert not Publishers(mirror="", offline=True).allows(remote.url)
    host = "ftp.ncbi.nlm.nih.gov"
    assert allows(f"https://{host.upper()}:443/x")
    refused = [f"{scheme}://{host}/x" for scheme in ("http", "ftp", "file")]
    refused += [f"https://{host}{rest}" for rest in (":8443/", ".example/", "@a.example/", "\\@a/")]
    refused += [f"https://a.example/{host}", f"https://x{host}/", "https://127.0.0.1/", ""]
    assert list(filter(allows, refused)) == []


@pytest.mark.parametrize(
    "url", ["http://files.example", "files.example", "https://me:pw@a.example", "https://a/?b"]
)
def test_a_mirror_must_be_a_plain_https_address(url):
    with pytest.raises(InputError, match="must be a plain https"):
        Publishers(mirror=url)


def test_a_certificate_must_be_trusted(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    make = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=a -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([*make.split(), "-keyout", key, "-out", certificate], check=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with closing(m.Mirror(tls)) as secure, secure.serving():
        secure.files[f"lab/{m.HALLMARK}"] = SETS
        workspace = Workspace(tmp_path / "data", Publishers(mirror=f"{secure.url}/lab/"))
        assert "certificate that cannot be verified" in hallmark(workspace).error
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert hallmark(workspace).state == "done"


def test_offline_asks_nobody(tmp_path, mirror):
    workspace = Workspace(tmp_path, Publishers(offline=True))
    assert "turned off" in hallmark(workspace).error
    assert "turned off" in fetch(workspace, "series", "GSE12345").error
    assert mirror.asked == []


@pytest.mark.parametrize(
    "typed", ["", "GSE", "GSE01", "GSM1", "GSE1/../x", "GSE1?a", "GSE1\nx", "GSE١", "gſe1", "P-007"]
)
def test_nothing_but_an_accession_is_sent(idle, mirror, typed):
    with pytest.raises(InputError, match="Type GSE and a number"):
        Fetches(idle).series(typed)
    assert mirror.asked == []


@pytest.mark.parametrize(
    ("place", "table", "day"),
    [(m.ANNOTATION, m.annotation, "Aug 09 2016"), (m.SUBMITTED, m.submitted_table, "Aug 10 2018")],
)
def test_a_series_opens_with_its_platforms_symbols(workspace, mirror, place, table, day):
    mirror.files |= {m.SERIES: m.series_matrix(PROBES), place: table(PROBES)}
    status = fetch(workspace, "series", " gse12345 ")
    cohort = cohort_of(workspace, status.stored)
    assert (status.error, workspace.cohort(status.stored).name) == (None, "GSE12345")
    assert list(cohort.symbols()) == NAMED
    assert list(cohort.clinical["tissue"]) == ["liver", "lung"] * 3
    assert editions(workspace, status.stored) == [
        "GEO series GSE12345, as of Mar 14 2018",
        f"GEO platform GPL96, as of {day}",
    ]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (PAGE, "A web page"),
        (m.submitted_table(PROBES)[:-25], "cut off"),
        (m.submitted_table(PROBES, "GB_ACC"), "gives no gene symbols"),
        (m.submitted_table({"other": "TP53"}), "gives no gene symbols"),
        (m.annotation(PROBES, "GPL97"), "Something else"),
    ],
    ids=range(5),
)
def test_a_series_opens_without_symbols_that_can_be_added_later(workspace, mirror, table, cause):
    mirror.files |= {m.SERIES: m.series_matrix(PROBES), m.SUBMITTED: table}
    status = fetch(workspace, "series", "GSE12345")
    assert (status.state, status.wanted) == ("done", "symbols")
    assert cause in status.error
    assert list(cohort_of(workspace, status.stored).symbols()) == list(PROBES)

    mirror.files[m.ANNOTATION] = m.annotation(PROBES)
    fetch(
        workspace, "symbols", status.stored, platform_of(workspace, workspace.cohort(status.stored))
    )
    assert list(cohort_of(workspace, status.stored).symbols()) == NAMED


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (m.reply(PAGE, 404), "Check the accession"),
        (m.series_matrix(PROBES)[:-9], "cut off"),
        (m.series_matrix(PROBES, "GSE9"), "Something else"),
        (m.series_matrix([]), "usual for sequencing"),
    ],
    ids=range(4),
)
def test_a_series_without_a_whole_matrix_makes_no_cohort(idle, mirror, matrix, cause):
    mirror.files[m.SERIES] = matrix
    assert cause in fetch(idle, "series", "GSE12345").error
    assert stored(idle) == []


def test_a_series_on_two_platforms_offers_each(idle, mirror):
    parts = ("GSE12345-GPL96", "GSE12345-GPL97")
    names = [f"{part}_series_matrix.txt.gz" for part in (*parts, "GSE9-GPL1")]
    mirror.files[m.SERIES_FOLDER] = "".join(f'<a href="{n}">{n}</a>' for n in names).encode()
    assert fetch(idle, "series", "GSE12345").parts == parts
    assert stored(idle) == []


def test_symbols_are_fetched_for_a_cohort_and_dated_by_their_content(workspace, mirror, write):
    with write(m.lines(["gene", "a", "b"], [7157, 1.5, 2], [1, 3, 4.5])).open("rb") as stream:
        cohort_id = workspace.add_cohort([workspace.receive_upload(stream, "matrix.tsv")])
    mirror.files[m.HUMAN_GENES] = GENES[:-5]
    assert "cut off" in fetch(workspace, "symbols", cohort_id, "human").error
    mirror.files[m.HUMAN_GENES] = GENES
    assert fetch(workspace, "symbols", cohort_id, "human").state == "done"
    assert list(cohort_of(workspace, cohort_id).symbols()) == ["TP53", "A1BG"]
    assert editions(workspace, cohort_id) == ["NCBI Gene, as of 2025-06-07"]


def test_real_files_pass_the_checks(workspace, mirror, shared):
    name = "GSE14520-GPL571_series_matrix.txt.gz"
    mirror.files |= {
        f"ftp.ncbi.nlm.nih.gov/geo/series/GSE14nnn/GSE14520/matrix/{name}": (
            shared / "files" / name
        ).read_bytes(),
        m.ANNOTATION.replace("96", "571"): m.annotation(PROBES, "GPL571"),
        m.HALLMARK: (shared / "genesets/h.all.v2023.2.Hs.symbols.gmt").read_bytes(),
    }
    assert len(workspace.gene_sets.load(hallmark(workspace).stored)) == 50
    cohort = cohort_of(workspace, fetch(workspace, "series", "GSE14520-GPL571").stored)
    assert list(cohort.symbols()[:4]) == [*NAMED[:3], "121_at"]


def test_only_msigdbs_own_file_names_earn_its_credit():
    credit = gene_set_credit("sets/m2.cp.reactome.v2023.2.Mm.symbols (1).gmt")
    assert credit.edition == "Reactome (mouse), MSigDB 2023.2.Mm"
    assert gene_set_credit("c2.cp.kegg_legacy.v2023.2.Hs.symbols.gmt") is None
    assert gene_set_credit("hallmark.gmt") is None
