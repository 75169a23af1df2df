"""R's data files, written after the serialization format in “R Internals”."""

import gzip
import struct

import numpy as np
from scipy import sparse

NA_INTEGER = -(2**31)
_NULL = struct.pack(">i", 254)


def _ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def _string(text):
    if text is None:
        return _ints(9, -1)
    return _ints(9 | 8 << 12, len(text.encode())) + text.encode()


def _pairs(named):
    return b"".join(_ints(2 | 1 << 10, 1) + _string(k) + v for k, v in named.items()) + _NULL


def _object(kind, body, attributes):
    flags = kind | bool(attributes) << 9 | ("class" in attributes) << 8
    return _ints(flags) + body + (_pairs(attributes) if attributes else b"")


def integers(cells, **attributes):
    return _object(13, _ints(len(cells), *cells), attributes)


def reals(cells, **attributes):
    return _object(14, _ints(len(cells)) + np.asarray(cells, ">f8").tobytes(), attributes)


def strings(*cells):
    return _object(16, _ints(len(cells)) + b"".join(map(_string, cells)), {})


def vector(*members, **attributes):
    return _object(19, _ints(len(members)) + b"".join(members), attributes)


def of_class(name):
    return {"class": strings(name)}


def s4(name, **slots):
    return _object(25, b"", slots | of_class(name))


def matrix(values, rows, columns):
    names = vector(strings(*rows), strings(*columns))
    return reals(np.ravel(values, order="F"), dim=integers(np.shape(values)), dimnames=names)


def sparse_matrix(values, rows, columns):
    packed = sparse.csc_array(np.asarray(values))
    return s4(
        "dgCMatrix",
        i=integers(packed.indices),
        p=integers(packed.indptr),
        Dim=integers(packed.shape),
        Dimnames=vector(strings(*rows), strings(*columns)),
        x=reals(packed.data),
    )


def data_frame(columns, rows):
    """`rows` are the rows' names, or their number."""
    names = integers([NA_INTEGER, -rows]) if isinstance(rows, int) else strings(*rows)
    about = {"names": strings(*columns), "row.names": names} | of_class("data.frame")
    return vector(*columns.values(), **about)


def rds(content):
    return b"X\n" + _ints(2, 0x40200, 0x20300) + content


def rdata(**objects):
    return gzip.compress(b"RDX2\n" + rds(_pairs(objects)), mtime=0)
