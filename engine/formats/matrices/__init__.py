"""Origin-destination matrices. A file's content tells its format."""

from engine.formats.matrices import omx, spreadsheet, taz_relations, tntp, visum
from engine.formats.matrices.matrix import Matrix
from engine.formats.unpacking import decompressed

# The last takes any file.
FORMATS = (omx, tntp, taz_relations, visum, spreadsheet)


def read_matrices(data: bytes, file_name: str, pick: str = "") -> list[Matrix]:
    """One for each period. `pick` names the column, sheet or matrix where a file has several."""
    data = decompressed(data, file_name)
    reader = next(each for each in FORMATS if each.recognizes(data[:4096]))
    matrices: list[Matrix] = reader.read(data, file_name, pick)
    return matrices
