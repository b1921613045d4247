"""The evidence in a column's name or unit that it holds a grade."""

import re

from orestat.tables.reading.name_words import key, vocabulary, words

# What is most often estimated comes first.
_COMMODITIES = vocabulary(
    "value grade au gold cu copper u3o8 fe ni zn pb ag primary estimate bitumen teor ley"
    " oro ouro золото cobre cuivre kupfer медь iron hierro ferro fer железо nickel niquel никель"
    " zinc zinco zink цинк lead plomo chumbo plomb blei свинец silver plata prata argent silber"
    " серебро teneur gehalt содержание kadar assay mo molybdenum molibdeno молибден co cobalt"
    " sn tin wo3 tungsten uranium pt platinum pd palladium pge li2o li lithium mn manganese"
    " cr2o3 cr al2o3 p2o5 v2o5 tio2 treo reo ta2o5 nb2o5 k2o sb"
)
_ELEMENTS = vocabulary(
    "al as ba be bi br ca cd ce cl cs er eu ga gd ge hf hg ho ir la lu mg na nb nd os pr rb re rh"
    " ru sc se si sm sr ta tb te th ti tl tm yb zr loi arsenic antimony sulphur sulfur silica"
    " alumina cadmium chromium vanadium mercury phosphorus graphite ash"
)
_OXIDE = re.compile(r"([a-z]{1,2})\d?(o\d?|co3|so4|s2|f2)")
# A metal with a mark joined to it, such as CUT for total copper, AUPPM or AU1.
_MARKED = re.compile(
    r"(?:t|as|cn)?(au|ag|cu|zn|pb|ni|fe|mo|sn|u3o8)"
    r"(?:t|s|tot|total|sol|cn|eq|e|cut|cap|ok|idw?|nn|fa|av|avg"
    r"|pp[mb]|pct|pc|gpt|gt|opt|ozt)?\d*"
)
_UNIT = re.compile(
    r"%|(?<![^\W\d_])(pp[mb]|pct|perc|percent|pc|gpt|opt|ozt?|cpht"
    r"|[mµμu]?g ?[/_ ]? ?(t|kg)|[mµμu]g/l|г/т|мг/кг)(?![^\W\d_])",
    re.IGNORECASE,
)
# What a name with one of these words holds is not a grade, whatever metal or unit it has.
_NOT_GRADE_WORDS = frozenset(
    vocabulary(
        "length len depth from to id no number code flag method date batch type status dist"
        " distance slope sor efficiency ke kv var variance sd std error err residual rsd score ns"
        " nscore nscores log ln gauss pass samples nsamp num count holes weight wt wgt mass rec"
        " recov recovery recuperacion rqd moisture porosity por passing pass75um lod dl limit"
        " tonnes tonnage metal ounces price class cat category domain zone proportion prop fill"
        " volume dip azimuth indicator ind выход"
    )
)
# These place a block in a mine or its schedule, unless they come with a metal, as in "Bench_Au".
_PLACE_WORDS = frozenset(
    vocabulary(
        "bench level lvl lev lift flitch berm toe crest floor roof topo section phase stage period"
        " banco bancada nivel niveau gradin sohle горизонт уступ"
    )
)
# A grade that has been transformed, or a difference between two, is negative as often as not.
_SIGNED = re.compile(
    r"(?:log|ln|lg|nsc?o?r?e?s?|zscores?|scores?|normal|norm|gauss(?:ian)?|standardi[sz]ed|[aci]lr"
    r"|resid(?:uals?|uos?)?|detrended|diff(?:erence)?|delta|change|bias|err(?:or)?|anom(?:aly)?)\d*"
)
_ANY_VARIABLE = ("value", "primary", "estimate")
# In `Ni wt%` it is part of the unit, and no weight.
_BY_WEIGHT = re.compile(r"(?i)wt\.?(?=[ _]?(%|pct|perc))")
_NOT_METALS = ("age", "fee", "cue", "tag")
OTHER_ELEMENT, UNIT_ALONE = len(_COMMODITIES), len(_COMMODITIES) + 1


def is_element(name: str) -> bool:
    """Whether the name is no more than a metal, another element or a word for a grade."""
    return key(name) in _COMMODITIES or key(name) in _ELEMENTS


def denies_grade(name: str) -> bool:
    """Whether the name says that the column holds something else, as "Au_method" does."""
    if not _PLACE_WORDS.isdisjoint(words(name)) and commodity_of(name) is None:
        return True
    return not is_element(name) and not _NOT_GRADE_WORDS.isdisjoint(words(_BY_WEIGHT.sub("", name)))


def is_signed_name(name: str) -> bool:
    """Whether the name says that the values may be negative, as "log10_Au" and "Cu diff" do."""
    return any(map(_SIGNED.fullmatch, words(name)))


def names_a_substance(name: str) -> bool:
    """Whether the name has an element, an oxide or a word for grade, not only "value" or a unit."""
    rank = grade_rank(name)
    if rank is None or rank == UNIT_ALONE:
        return False
    metals = [commodity_of(word) for word in (name, *words(name))]
    return rank == OTHER_ELEMENT or any(metal not in (None, *_ANY_VARIABLE) for metal in metals)


def commodity_of(name: str) -> str | None:
    """The metal, or the word for a grade, that a name has, such as "cu" in "CuT (%)"."""
    found = []
    for word in (key(name), *words(name, at_capitals=False)):
        marked = _MARKED.fullmatch(word)
        found.append(marked[1] if marked and word not in _NOT_METALS else word)
    return min(set(found).intersection(_COMMODITIES), key=_COMMODITIES.index, default=None)


def grade_rank(name: str, unit: str = "") -> int | None:
    """How likely the column is the grade to estimate, 0 being most; None with no evidence.

    >>> [grade_rank(name) is not None for name in ("CuT (%)", "AU_OK", "Au_length", "RQD %", "AT")]
    [True, True, False, False, False]
    """
    if denies_grade(name):
        return None
    whole, metal = key(name), commodity_of(name)
    ranks = [] if metal is None else [_COMMODITIES.index(metal)]
    oxide = _OXIDE.fullmatch(whole)
    with_unit = _UNIT.search(name[:200]) and set(words(name, False)[:1]) & set(_ELEMENTS)
    if whole in _ELEMENTS or with_unit or (oxide and oxide[1] in (*_ELEMENTS, *_COMMODITIES)):
        ranks.append(OTHER_ELEMENT)
    if _UNIT.search(f"{name[:200]} {unit}"):
        ranks.append(UNIT_ALONE)
    return min(ranks, default=None)
