"""A mirror on loopback, its bad replies, and invented files in the publishers' formats."""

import gzip
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

MSIGDB = "data.broadinstitute.org/gsea-msigdb/msigdb/release"
HALLMARK = f"{MSIGDB}/2025.1.Hs/h.all.v2025.1.Hs.symbols.gmt"
MOUSE_GO = f"{MSIGDB}/2025.1.Mm/m5.go.bp.v2025.1.Mm.symbols.gmt"
HUMAN_GENES = "ftp.ncbi.nlm.nih.gov/gene/DATA/GENE_INFO/Mammalia/Homo_sapiens.gene_info.gz"
SERIES_FOLDER = "ftp.ncbi.nlm.nih.gov/geo/series/GSE12nnn/GSE12345/matrix/"
SERIES = f"{SERIES_FOLDER}GSE12345_series_matrix.txt.gz"
ANNOTATION = "ftp.ncbi.nlm.nih.gov/geo/platforms/GPLnnn/GPL96/annot/GPL96.annot.gz"
SUBMITTED = "www.ncbi.nlm.nih.gov/geo/GPL96.txt"


class Mirror:
    """`files` holds bytes, or a function of the request's handler, for each path."""

    def __init__(self, tls=None):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.mirror = self
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}"

    @contextmanager
    def serving(self):
        self.files, self.requests, self.released = {}, [], Event()
        Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield self
        finally:
            self.released.set()
            self._server.shutdown()

    def close(self):
        self._server.server_close()

    @property
    def asked(self):
        return [request.path[1:] for request in self.requests]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.mirror = self.server.mirror
        self.mirror.requests.append(self)
        content = self.mirror.files.get(self.path[1:], reply(b"<html>Not found</html>", 404))
        with suppress(OSError):
            (content if callable(content) else reply(content))(self)

    def log_message(self, *_):
        pass


def reply(body, status=200, **headers):
    def send(handler):
        handler.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            if value is not None:
                handler.send_header(name.replace("_", "-"), str(value))
        handler.end_headers()
        handler.wfile.write(body)

    return send


def redirect(url):
    return reply(b"", 302, Location=url)


def cut_off(body):
    return reply(body[: len(body) // 2], Content_Length=len(body))


def stalled(body):
    """Half of it, and the rest once the mirror's `released` is set."""

    def send(handler):
        cut_off(body)(handler)
        handler.mirror.released.wait()
        handler.wfile.write(body[len(body) // 2 :])

    return send


def trickle(handler):
    reply(b"", Content_Length=10**6)(handler)
    while not handler.mirror.released.wait(0.01):
        handler.wfile.write(b"H")


def lines(*rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows).encode()


def gmt(**sets):
    return lines(*([name, "-", *genes] for name, genes in sets.items()))


def gene_info(*genes):
    """Each gene is its Entrez id, Ensembl ids, NCBI's symbol and the official one."""
    header = (
        "#tax_id GeneID Symbol LocusTag Synonyms dbXrefs chromosome map_location description "
        "type_of_gene Symbol_from_nomenclature_authority Full_name_from_nomenclature_authority "
        "Nomenclature_status Other_designations Modification_date Feature_type"
    )
    rows = []
    for index, (entrez, ensembl, symbol, official) in enumerate(genes):
        others = "|".join(["HGNC:HGNC:5", *(f"Ensembl:{gene}" for gene in ensembl)])
        about = [1, "1p1", "a gene, of a kind", "protein-coding", official, "-", "O", "-"]
        day = 20250607 if index == 1 else 20240101
        rows.append([9606, entrez, symbol, "-", "A|B", others, *about, day, "-"])
    return gzip.compress(lines(header.split(), *rows))


def series_matrix(probes, series="GSE12345", platform="GPL96"):
    samples = [f'"GSM{n}"' for n in range(1, 7)]
    values = ([f'"{p}"', *(5.5 + (i * j) % 4 for j in range(6))] for i, p in enumerate(probes))
    return gzip.compress(
        lines(
            ["!Series_title", '"Invented"'],
            ["!Series_geo_accession", f'"{series}"'],
            ["!Series_last_update_date", '"Mar 14 2018"'],
            ["!Series_platform_id", '"GPL97"'],
            [],
            ["!Sample_geo_accession", *samples],
            ["!Sample_characteristics_ch1", *['"tissue: liver"', '"tissue: lung"'] * 3],
            ["!Sample_platform_id", *[f'"{platform}"'] * 6],
            ["!series_matrix_table_begin"],
            ['"ID_REF"', *samples],
            *values,
            ["!series_matrix_table_end"],
        )
    )


def annotation(symbols, platform="GPL96"):
    head = ["^Annotation", "!Annotation_date = Aug 09 2016", f"!Annotation_platform = {platform}"]
    return gzip.compress(_platform(head, "Gene symbol", symbols))


def submitted_table(symbols, column="Gene Symbol"):
    head = [
        "^PLATFORM = GPL96",
        "!Platform_geo_accession = GPL96",
        "!Platform_last_update_date = Aug 10 2018",
        *(f"!Platform_sample_id = GSM{n}" for n in range(3000)),
    ]
    return _platform(head, column, symbols)


def _platform(head, column, symbols):
    return lines(
        *([line] for line in head),
        ["#ID = Probe, as the maker names it"],
        [f"#{column} = From Entrez Gene"],
        ["!platform_table_begin"],
        ["ID", "Gene title", column, "Gene ID"],
        *([probe, "a gene, of a kind", symbol, 1] for probe, symbol in symbols.items()),
        ["!platform_table_end"],
    )
