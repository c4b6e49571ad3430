"""Which products some words name: "10S", "30-minute reserve", or just "Reserve", which leaves three to choose from."""

import re
from collections.abc import Set

from headrace.files.places import BadValue, quoted
from headrace.files.values.headings import plain
from headrace.rules.offers import Product

Products = frozenset[str]

NO_PRODUCTS: Products = frozenset()
ENERGY = frozenset({Product.ENERGY.value})
ALL_PRODUCTS = frozenset(product.value for product in Product)
RESERVES = ALL_PRODUCTS - ENERGY

_CODES = {
    "10s": r"(?:or ?)?10 ?s(?:r|or)?|ten s|tmsr",
    "10n": r"(?:or ?)?10 ?ns?(?:r|or)?|ten ns?|tmnsr",
    "30r": r"(?:or ?)?30 ?r|or ?30|30 ?or|thirty r|tmor",
}
_MINUTES = r"(?: ?m(?:in(?:ute)?s?)?\b|(?= ?(?:non|spin|sync|reserve)))"
_SPINNING = r"(?:spin(?:ning)?|sync(?:h|hroni[sz]ed|hronous|hrone)?|tournante)"
_PHRASES = {
    **{code: re.compile(rf"\b(?:{pattern})\b") for code, pattern in _CODES.items()},
    "ten": re.compile(rf"\b(?:10|ten|dix){_MINUTES}"),
    "thirty": re.compile(rf"\b(?:30|thirty|trente){_MINUTES}"),
    "non_spinning": re.compile(rf"\b(?:non ?|un){_SPINNING}\b"),
    "spinning": re.compile(rf"\b{_SPINNING}\b"),
    "reserve": re.compile(r"\b(?:(?:operating |op )?reserves?|op(?:er(?:ating)?)?\.? ?res)\b"),
    "energy": re.compile(r"\b(?:energy|energie|engy)\b"),
}
# Capitals make it operating reserve. In a sentence they may only be emphasis, so there its place counts too.
_OR_IN_A_NAME = re.compile(r"(?<![13]0 )\b(?:OR|O[./]R)\b(?! ?[13]0)|^[Oo]r$")
_MOST_WORDS_IN_A_NAME = 5
_OR = re.compile(r"^OR\b(?! ?[13]0)|(?<![13]0 )\bOR(?= ?$| (?i:offer|bid|price|mw))")
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z]|[13]0)|(?<=[A-Z])(?=[A-Z][a-z]{2})")
# These count only when they are all that a label says.
_SHORT_FOR_RESERVE = re.compile(r"\b(?:(?:res|rsv|resv|ancillary(?: services?)?)(?: ?[13]0)?|o?r ?10|10 ?o?r|r ?30)\b")
_OTHER_SERVICE = re.compile(r"\b(?:regulation|agc|black ?start|demand response|reactive support)\b")
_SHORT_ID = re.compile(r"\b[a-z]{1,3}[0-9]{1,2}\b")
_MINUTE_OFFERS = re.compile(rf"\b(?:10|ten|30|thirty){_MINUTES} (?:offer|bid)")
_SHORTHAND = {"10": frozenset({"10s", "10n"}), "30": frozenset({"30r"})}
_CLAUSE_END = re.compile(r"[;.!]\s| - |[()]")
_RESERVE_WORD = r"(?:operating )?(?:reserves?|10 ?[sn]|30 ?r)\b"
_DISCLAIMS = re.compile(
    rf"\b(?:no|not|without|excl[a-z]*\.?|except|net of) {_RESERVE_WORD}"
    rf"|\b{_RESERVE_WORD}.* (?:separately|elsewhere|excluded|(?:other|another|next|own|separate) (?:sheet|tab|file))"
)
_OFFERED = re.compile(r"\b(?:offers?|bids?|offres?)\b")
_PROSE = re.compile(
    r"\b(?:if|when|keep|leave|hold|must|should|may|remember|headroom|room|after|before|less|include.?)\b"
)
_COMPANY = re.compile(r"\benergy,? (?:inc|ltd|limited|corp|corporation|co|company|lp|llc|group|marketing|trading)\b")
_FILLER_WORDS = (
    "offer offers bid bids offre offres and et or for pour the of de on only class product market ieso realtime real "
    "time dispatch data hourly curve curves pairs sheet table hydro unit"
)
_FILLER = frozenset(_FILLER_WORDS.split())


def split_products(text: str) -> tuple[Products, str]:
    """The products that the words could mean, and the words that are left."""
    rest = _plain_words(text)
    short = _SHORT_FOR_RESERVE.search(rest)
    if short and _is_filler_or_ids(beside := rest.replace(short[0], "")):
        return _SHORTHAND.get(re.sub("[^0-9]", "", short[0]), RESERVES), beside.strip()
    # Nothing here can take such an offer, and it must not pass for energy.
    if _OTHER_SERVICE.search(rest) and _is_filler_or_ids(beside := _OTHER_SERVICE.sub("", rest)):
        return ALL_PRODUCTS, beside.strip()
    speaks_of_reserve = bool(_MINUTE_OFFERS.search(rest) or re.search(r"\bspin(?:ning)?\b", rest))
    found = set()
    for phrase, pattern in _PHRASES.items():
        rest, count = pattern.subn(" ", rest)
        if count:
            found.add(phrase)
    products = (found & ALL_PRODUCTS) | _described_reserves(
        found, is_plainly_meant=speaks_of_reserve or _is_filler_or_ids(rest)
    )
    if not products:
        return NO_PRODUCTS, text
    return frozenset(products), rest.strip()


def _plain_words(text: str) -> str:
    spaced = _WORD_START.sub(" ", text.replace("_", " "))
    is_a_name = len(spaced.split()) <= _MOST_WORDS_IN_A_NAME
    spelled_out = (_OR_IN_A_NAME if is_a_name else _OR).sub("reserve", spaced)
    return re.sub(r"[\s\u2010-\u2014-]+", " ", plain(spelled_out))


def _is_filler_or_ids(words: str) -> bool:
    return is_filler(_SHORT_ID.sub("", words))


def _described_reserves(found: Set[str], *, is_plainly_meant: bool) -> Set[str]:
    spins = found & {"spinning", "non_spinning"}
    minutes = found & {"ten", "thirty"}
    # "30 minutes" or "synchronized" in a sentence may be about anything.
    if not ("reserve" in found or (spins and minutes) or is_plainly_meant):
        return set()
    reserves = set()
    if "thirty" in found:
        reserves.add("30r")
    if "spinning" in found:
        reserves.add("10s")
    if "non_spinning" in found and minutes != {"thirty"}:
        reserves |= {"10n"} if minutes or "10n" in found else {"10n", "30r"}
    if "ten" in found and not spins and not found & {"10s", "10n"}:
        reserves |= {"10s", "10n"}
    return RESERVES if "reserve" in found and not reserves and not found & RESERVES else reserves


def is_filler(text: str) -> bool:
    """Whether the words say nothing that could change a label's meaning."""
    return _FILLER.issuperset(re.findall(r"[^\W_]+", plain(text)))


def products_in_title(text: str) -> Products:
    """The products that a table under this title could be for. A mention in passing leaves energy among them."""
    products = NO_PRODUCTS
    for clause in _CLAUSE_END.split(re.sub(r"(?i)\bexcl\.", "excl", text)):
        words = plain(clause)
        named, rest = split_products(_COMPANY.sub("", words) if _COMPANY.search(words) else clause)
        if not named or _DISCLAIMS.search(words):
            continue
        if _mentions_in_passing(clause, rest):
            named = NO_PRODUCTS if named == ENERGY else named | ENERGY
        elif "energy" in named and not _offers_energy(words, rest):
            named -= ENERGY
        # "Reserve (10S)" narrows, and "Energy; 10S" widens.
        products = (products & named) or (products | named)
    return products


def _mentions_in_passing(clause: str, rest: str) -> bool:
    if _PROSE.search(rest):
        return True
    other_words = set(re.findall("[a-z]{3,}", rest)) - _FILLER
    in_lower_case = other_words.intersection(re.findall(r"\b[a-z]+\b", clause))
    return len(in_lower_case) > 1 and not _OFFERED.search(rest)


def _offers_energy(words: str, rest: str) -> bool:
    """Many a participant has Energy in its name."""
    listed = r"^\W*energ|energ(?:y|ie) ?(?:offer|bid|and\b|et\b|[&+/,])|(?:and|et|[&+/]) ?energ"
    return is_filler(rest) or bool(re.search(listed, words))


def products_in_cell(text: str) -> Products:
    """Those of a cell that holds a product's name and nothing else."""
    products, rest = split_products(text[:100])
    return products if is_filler(rest) else NO_PRODUCTS


def which_product(text: str, products: Products) -> BadValue:
    if products >= RESERVES and _OTHER_SERVICE.search(plain(text)):
        return BadValue(f"Expected one of {', '.join(Product)}, not {quoted(text)}.")
    choices = " or ".join(product for product in Product if product in products)
    advice = 'Name one in the title or the sheet\'s name, or add a "product" column.'
    return BadValue(f"{quoted(text)} does not say which product is offered: {choices}? {advice}", "ambiguous_product")
