"""A user's text in LaTeX: in ASCII, in the fonts that every installation has, and with nothing of it run."""

import unicodedata

from ..inputs.latex import GREEK

# The output of `escaped` needs this definition. Every installation has the AMS font, but not the Cyrillic encodings.
CYRILLIC_COMMAND = r"\def\cyrillic#1{\mbox{\font\wncyr=wncyr10 at 1em \wncyr\char#1}}"
# That font has these letters, from each of these positions on.
_WNCYR = {
    0: "ЊЉЏЭІЄЂЋњљџэ",
    13: "єђћЮЖЙЁѴѲЅЯюжйёѵѳѕя",
    65: "АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ",
    94: "ЬЪ",
    97: "абцдефгхијклмнопчрстувщшыз",
    126: "ьъ",
}
# TeX has no commands for the Greek letters that look like Latin ones.
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧοіІ", "ABEZHIKMNOPTXoiI", strict=True))
# These are set as mathematics, since the text font lacks them or has another glyph in their place.
_IN_MATHEMATICS = {sign: sign for sign in "<>|"} | {letter: f"\\{name}" for name, letter in GREEK.items()}
_IN_MATHEMATICS |= {"$": r"\$", "{": r"\{", "}": r"\}", "\\": r"\backslash", "′": "'", "ʹ": "'", "−": "-"}
_IN_MATHEMATICS |= {"ς": r"\varsigma", "×": r"\times", "·": r"\cdot", "±": r"\pm", "∂": r"\partial", "∞": r"\infty"}
_IN_MATHEMATICS |= {"≤": r"\le", "≥": r"\ge", "→": r"\to", "√": r"\surd", "°": r"^\circ", "⁄": "/"}
_SIGNS = {sign: f"${latex}$" for sign, latex in _IN_MATHEMATICS.items()}
_SIGNS |= {sign: rf"\cyrillic{{{first + k}}}" for first, signs in _WNCYR.items() for k, sign in enumerate(signs)}
_SIGNS |= _LIKE_LATIN | {sign: f"\\{sign}" for sign in "&%#_"} | {sign: f"\\{sign}{{}}" for sign in "^~"}
_SIGNS |= {"–": "--", "—": "---", "‐": "-", "‘": "{`}", "’": "'", "“": "{``}", "”": "''", '"': "''"}
_SIGNS |= {"ß": r"{\ss}", "ø": r"{\o}", "Ø": r"{\O}", "ł": r"{\l}", "Ł": r"{\L}", "ı": r"{\i}"}
_SIGNS |= {"æ": r"{\ae}", "Æ": r"{\AE}", "œ": r"{\oe}", "Œ": r"{\OE}"}
# At the start of a row, [ and * would be arguments of the preceding \\. A backtick would form ligatures.
_SIGNS |= {sign: f"{{{sign}}}" for sign in "[*`"}
# This is TeX's accent for each combining character.
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
# These commands set characters such as ² and ₁, by the tags of their Unicode decompositions.
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}


def escaped(text: str) -> str:
    return "".join(letters(text))


def letters(text: str) -> list[str]:
    """The LaTeX of each letter by itself, so that a line can break between letters."""
    return [each for sign in unicodedata.normalize("NFC", text) for each in _latex_of(sign)]


def _latex_of(sign: str) -> list[str]:
    """A character that no font has is shown by its code point."""
    if sign in _SIGNS:
        return [_SIGNS[sign]]
    if sign.isspace():
        return [" "]
    if sign.isascii() and sign.isprintable():
        return [sign]
    if (plain := unicodedata.normalize("NFKC", sign)) != sign:
        command = _SCRIPTS.get(unicodedata.decomposition(sign).partition(" ")[0])
        return [f"{command}{{{escaped(plain)}}}"] if command else letters(plain)
    parts = unicodedata.normalize("NFD", sign)
    if parts[1:] and parts[-1] in _ACCENTS and len(base := letters(parts[:-1])) == 1:
        return ["\\" + _ACCENTS[parts[-1]] + (r"{\i}" if base == ["i"] else f"{{{base[0]}}}")]
    return letters(f"[U+{ord(sign):04X}]")
