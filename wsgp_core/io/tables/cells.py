"""Columns of cells as numbers and labels."""

import re
import unicodedata

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wsgp_core.errors import InputError

from ..context import Context, UnclearError, count, listing

LINE_BREAK = "\u2028"  # what stands for one within a cell, while a text file is taken line by line
_SAMPLE = 1000  # cells

_POINTS = ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"]
# The letters for north, east, south and west. O is east in some languages, and west in others.
_LETTERS = {
    "English": "NESW",
    "German": "NOSW",
    "Dutch": "NOZW",
    "French, Italian or Spanish": "NESO",
    "Portuguese": "NLSO",
    "Danish or Norwegian": "NØSV",
    "Swedish": "NOSV",
    "Russian": "СВЮЗ",
}
_COMPASSES = {
    language: {point.translate(str.maketrans("NESW", letters)): 22.5 * i for i, point in enumerate(_POINTS)}
    for language, letters in _LETTERS.items()
}
_SPELLED = re.compile(
    r"(?:(?P<W>WEST|OUEST|OESTE|OVEST)|(?P<E>EAST|OOST|[OØÖ]ST|ESTE?)|(?P<N>NORTH|NOORD|NORTE|NORD|NOR)"
    r"|(?P<S>SOUTH|ZUID|S[UÜY]D|SUR))(?:EN$)?"
)
_NO_DIRECTION = re.compile(r"(?i)calm|vrb|var(iable)?")
_PLAIN = str.maketrans("−–－．，", "---.,")
_MISSING = re.compile(r"(?i)|-+|[–—.?*]+|mm?|n\.?/?[ad]\.?|#n/a|-?nan|null|none|nil|missing")
_SEXAGESIMAL = re.compile(
    r"(-?\d+)\s*[°º:d ]\s*(\d+(?:\.\d+)?)\s*['′’:m ]?\s*(\d+(?:\.\d+)?)?\s*(?:[\"″”s]|'')?"
)


def numbers(column: pd.Series, kind: str, context: Context) -> NDArray[np.float64]:
    """Doubles, with NaN for missing. `kind` is a role or "direction", and says which spellings make sense."""
    if column.dtype.kind in "iuf":
        values = column.to_numpy(float, na_value=np.nan)
        return _finite(values.copy(), kind)
    codes, distinct = pd.factorize(column)
    text = pd.Series(np.asarray(distinct, object)).astype(str).str.strip()
    values = pd.to_numeric(text, errors="coerce").to_numpy(float, copy=True)
    odd = np.flatnonzero(np.isnan(values))
    values[odd] = [_number(cell, kind) for cell in text.iloc[odd]]
    odd = odd[np.isnan(values[odd])]
    if kind == "direction" and len(odd):
        values[odd] = _compass_points(text.iloc[odd], np.bincount(codes + 1)[odd + 1], column, context)
    unread = [
        i for i in odd if np.isnan(values[i]) and not _MISSING.fullmatch(text[i]) and text[i] != column.name
    ]
    if unread:
        cells, examples = np.isin(codes, unread).sum(), listing([repr(text[i][:30]) for i in unread], 3)
        strange = [i for i in unread if not _NO_DIRECTION.fullmatch(text[i])]
        many = len(strange) > 5 and np.isin(codes, strange).mean() > 0.05
        if strange and (np.isnan(values).all() or many):
            raise UnclearError(
                f"{column.name} in {context.name} holds {examples}, which cannot be read as the {kind}. "
                "Mend those cells, or choose another column."
            )
        if kind == "direction":
            context.leave_out(cells, f"of {examples} in {column.name}", "cell", "Taken as missing")
        else:
            context.note(f"{column.name} is no number in {count(cells, 'cell')}, such as {examples}.")
    if kind in ("x", "y") and text.str.fullmatch(r"-?[1-9]\d{0,2},\d{3}").any():
        context.note(f"The comma in {column.name} was taken as a decimal mark, not as a mark of thousands.")
    return _finite(np.append(values, np.nan)[codes], kind)


def _finite(values: NDArray[np.float64], kind: str) -> NDArray[np.float64]:
    """An infinite direction or component stays, to be counted with the other fill values."""
    if kind not in ("direction", "component"):
        values[np.isinf(values)] = np.nan
    return values


def numbers_or_nan(column: pd.Series, kind: str = "number") -> NDArray[np.float64]:
    """For a column that is not worth refusing the file over."""
    try:
        return numbers(column, kind, Context(""))
    except InputError:
        return np.full(len(column), np.nan)


def sample(column: pd.Series) -> pd.Series:
    """Some of a column's numbers, from all along it, by which to tell what it holds."""
    return pd.Series(numbers_or_nan(column.iloc[:: 1 + len(column) // _SAMPLE])).dropna()


def has_compass_points(column: pd.Series) -> bool:
    points = set().union(*_COMPASSES.values())
    return column.dtype.kind == "O" and any(
        _point(str(cell).strip()) in points for cell in column.dropna().unique()
    )


def labels(column: pd.Series) -> pd.Series:
    """Station names without stray spaces, as integers if they all are."""
    codes, distinct = pd.factorize(column)
    whole = [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in distinct]
    lines = [re.split(f"[\n{LINE_BREAK}]", unicodedata.normalize("NFC", str(cell)).strip()) for cell in whole]
    names = ["\n".join(" ".join(line.split()) for line in name) for name in lines]
    # The apostrophe is what keeps a name such as =A1 from being a formula in a spreadsheet.
    names = [re.sub(r"^'(?=\s*[=+\-@'])", "", name) for name in names]
    if all(re.fullmatch(r"0|[1-9]\d{0,17}", name) for name in names):
        return pd.Series(pd.array([*map(int, names), None], "Int64")[codes])
    return pd.Series(pd.Categorical([name or None for name in [*names, ""]])[codes])


def _compass_points(cells: pd.Series, repeats: NDArray, column: pd.Series, context: Context) -> list[float]:
    """Degrees, by the compass of the language that explains most of these cells."""
    points = [_point(cell) for cell in cells]
    readings = {name: [compass.get(point) for point in points] for name, compass in _COMPASSES.items()}
    explained = {
        name: repeats[[angle is not None for angle in angles]].sum() for name, angles in readings.items()
    }
    best, *rivals = [name for name in explained if explained[name] == max(explained.values())]
    if rival := next((name for name in rivals if readings[name] != readings[best]), None):
        raise UnclearError(
            f"The compass points of {column.name} in {context.name} could be {best} or {rival}, which "
            "differ. Write them in English, or as degrees."
        )
    if best != "English":
        context.note(f"The compass points of {column.name} were read as {best}: {', '.join(_LETTERS[best])}.")
    return [np.nan if angle is None else angle for angle in readings[best]]


def _point(cell: str) -> str:
    """'South-West' as 'SW'."""
    if not cell[:1].isalpha():
        return ""
    point = re.sub(r"[ .-]", "", unicodedata.normalize("NFKC", cell).upper())
    return _SPELLED.sub(lambda word: str(word.lastgroup), point).replace("Ö", "O")


def _number(cell: str, kind: str) -> float:
    cell, sign = cell.translate(_PLAIN).lstrip("'"), 1
    if kind == "speed" and cell.lower() == "calm":
        return 0
    if kind in ("lon", "lat"):
        if hemisphere := re.search(r"^[NSEW]|[NSEW]$", cell.upper()):
            cell, sign = cell.strip("NSEWnsew "), -1 if hemisphere[0] in "SW" else 1
        if (parts := _SEXAGESIMAL.fullmatch(cell.replace(",", "."))) and not cell.endswith("°"):
            size = abs(float(parts[1])) + float(parts[2]) / 60 + float(parts[3] or 0) / 3600
            return -size if sign < 0 or cell.startswith("-") else size
    cell = re.sub(r"(?i)\s*([°º]T?|deg(rees?)?|m)$|(?<=\d)[\s'’](?=\d{3}\b)", "", cell)
    # The last mark is the decimal one, unless it is repeated; any other marks thousands.
    marks = re.findall(r"[.,]", cell)
    if len(marks) > 1:
        if not re.fullmatch(r"-?\d{1,3}([.,]\d{3})+([.,]\d+)?", cell):
            return np.nan
        cell = cell.replace(marks[0], "")
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return np.nan
    return -abs(value) if sign < 0 else value
