"""Unicode's look-alikes, superscripts and subscripts."""

import unicodedata

RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂᵅᵝᵞᵟᵋᶿᵠᵡᐟ"
LOWERED = "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᵦᵧᵨᵩᵪ"
LETTER = "A-Za-zΑ-Ωα-ω"
SUBSCRIPT = rf"(?:_\{{[{LETTER}0-9 ]+\}}|_[{LETTER}0-9]|[{LOWERED}]+)"

_SIGNS = str.maketrans(
    {**dict.fromkeys("−–‐‑", "-"), **dict.fromkeys("×⋅∙∗", "*"), **dict.fromkeys("÷∕⁄", "/")}
    | dict.fromkeys("$\u200b\ufeff\u2061\u2062", " ")
)
_RAISED_LOOK_ALIKES = str.maketrans("ɑɛᐟ", "αε/")
# Unicode's tags for a mere change of style. Others, such as <super>, change a character's meaning.
_STYLES = ("<font>", "<wide>", "<narrow>", "<small>", "<noBreak>", "<compat>")


def _unstyled(character: str) -> str:
    tag = unicodedata.decomposition(character).partition(" ")[0]
    is_other_symbol = character == "ϖ" or unicodedata.category(character) == "Nl"
    if is_other_symbol or (tag.startswith("<") and tag not in _STYLES):
        return character
    normal = unicodedata.normalize("NFKC", character)
    return normal if len(normal) == 1 else character


def plain(text: str) -> str:
    """The text with look-alike characters replaced, each by one, so that positions hold."""
    return (text if text.isascii() else "".join(map(_unstyled, text))).translate(_SIGNS)


def on_the_line(script: str) -> str:
    """The ordinary characters of a superscript or subscript."""
    return unicodedata.normalize("NFKC", script).translate(_SIGNS).translate(_RAISED_LOOK_ALIKES)
