"""Seeded damage to files: to their bytes, or to their values, rows and columns."""

import json
import re
import struct

NUMBERS = ["0", "-0", "-1", "1", "2", "0.5", "90", "-90", "180", "-180", "1e-320", "1e-9", "1e14", "1e308", "-1e308"]
NUMBERS += ["1e999", "2147483648", "99999999999999", "9" * 20, "9" * 400, "9" * 5000]
WORDS = [
    "",
    " ",
    "NaN",
    "inf",
    "-inf",
    "None",
    "true",
    "-",
    "1,234",
    "1_0",
    "0x10",
    "²",
    "٣",
    "１２",
    "①",
    "İß",
    "\u202e",
]
WORDS += ["\U0001f697", "\u2028", "\x1f", "\0", '"', "'", "{}", "=1+1", "a\nb", "geometry", "total", "1 1", "x" * 3000]
WORDS += ["POINT EMPTY", "LINESTRING (0 0)", "LINESTRING (nan 0, 1 inf)", "CIRCULARSTRING (0 0, 1 1, 2 0)", "EPSG:4978"]
JSON_VALUES = [None, True, 0, -1, 1.5, 1e308, 10**400, float("nan"), float("inf"), "", "a", "\ud800", [], {}, [[]]]
JSON_VALUES += [[None], [0, 0], [[0, 0], [0, 0]], {"a": {}}, [{}], "Point", "MultiLineString", "GeometryCollection"]
LONG = [unit * 30_000 for unit in ("9", "0", "x", " ", "(", "1,", "1.", "1 ", "kw", "GEOMETRYCOLLECTION (")]
_BINARY = [b"\xff" * 4, b"\0" * 8, b"\xff\xff\xff\x7f", b"\x7f\xff\xff\xff", b"\x80", b"\xef\xbb\xbf", b"\xff\xfe"]
_BINARY += [struct.pack("<d", value) for value in (float("nan"), float("inf"), 1e308)]
_VALUE = re.compile(r'(?<==")[^"]*|(?<=>)[^<>\n]+(?=<)')
_CELL = re.compile(r'"[^"\n]*"|[^,;\s]+')


def damaged(sample, random):
    files = dict(sample.files)
    if random.random() < 0.15:
        files = sample.pack(files)
        name = random.choice(list(files))
        return files | {name: _bytes(files[name], random)}
    for _ in range(random.choice([1, 1, 2, 3])):
        name = random.choice(list(files))
        if len(files) > 1 and random.random() < 0.04:
            del files[name]
        else:
            files[name] = _file(files[name], random)
    return sample.pack(files)


def _file(content, random):
    try:
        text = content.decode()
    except UnicodeDecodeError:
        return _bytes(content, random)
    if not 0 < len(text) < 20_000 or "\0" in text or random.random() < 0.15:
        return _bytes(content, random)
    try:
        return json.dumps(_json(json.loads(text), random)).encode()
    except ValueError:
        return random.choice([_values, _values, _values, _rows, _column])(text, random).encode()


def _bytes(content, random):
    data = bytearray(content)
    for _ in range(random.choice([1, 1, 2, 8])):
        at, size, word = random.randrange(len(data) + 1), random.randint(1, 40), random.choice(_BINARY)
        start, end, new = random.choice(
            [(at, at + 1, random.randbytes(1))] * 5
            + [(at, at + len(word), word)] * 3
            + [(at, at + size, b""), (at, at, data[at : at + size]), (at, len(data), b""), (0, 0, word)]
        )
        data[start:end] = new
    return bytes(data)


def _odd(random):
    if random.random() < 0.05:
        return random.choice(["", "1"]) + random.choice(LONG) + random.choice(["", "q"])
    return random.choice(random.choice([NUMBERS, WORDS]))


def _values(text, random):
    """One value, or all that are alike, becomes an odd one or another of the file's."""
    pattern = _VALUE if "</" in text else _CELL
    if not (found := list(pattern.finditer(text))):
        return text
    old, new = random.choice(found), _odd(random) if random.random() < 0.8 else random.choice(found)[0]
    if len(new) < 9000 and random.random() < 0.3:
        return pattern.sub(lambda match: new if match[0] == old[0] else match[0], text)
    return text[: old.start()] + new + text[old.end() :]


def _rows(text, random):
    rows = text.splitlines(keepends=True) if text.count("\n") > 1 else re.split(r"(?=<)", text)
    at = random.randrange(len(rows))
    before, row, after = rows[:at], rows[at : at + 1], rows[at + 1 :]
    return "".join(random.choice([before + after, before + row * 3 + after, before + row, row + before + after, after]))


def _column(text, random):
    separator = max(",;\t ", key=text.count)
    rows = [line.split(separator) for line in text.split("\n")]
    at, new, change = random.randrange(max(map(len, rows))), _odd(random), random.choice(["drop", "repeat", "fill"])
    for number, row in enumerate(rows):
        cell = row[at : at + 1]
        row[at : at + 1] = {"drop": [], "repeat": cell * 2, "fill": [new] if number and any(cell) else cell}[change]
    return "\n".join(map(separator.join, rows))


def _json(whole, random):
    def places(holder):
        for name in holder if isinstance(holder, dict) else range(len(holder)):
            yield holder, name
            if isinstance(holder[name], dict | list):
                yield from places(holder[name])

    top = [whole]
    holder, name = random.choice(list(places(top)))
    if holder is not top and random.random() < 0.15:
        del holder[name]
    else:
        others = [[holder[name]] * 2, _odd(random), float(random.choice(NUMBERS))]
        holder[name] = random.choice(random.choice([JSON_VALUES, others]))
    return top[0]
