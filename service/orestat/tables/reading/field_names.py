"""The usual names of a drillhole table's columns, and of labels, weights and densities."""

import re

from orestat.tables.reading.grade_names import is_element
from orestat.tables.reading.location_names import ON_A_GRID, location_name
from orestat.tables.reading.name_words import key, vocabulary


def _depths(end: str, others: str) -> str:
    forms = "{} depth{} {}depth m{} {}m sample{} samp{} geol{} {}md"
    return f"{forms.replace('{}', end)} {others}"


# The likeliest name of each field comes first.
FIELD_NAMES = {
    field: vocabulary(text)
    for field, text in {
        "hole": "bhid holeid dhid hole drillhole borehole drillholeid boreholeid holename holeno "
        "holenumber drillholenumber well wellid sondaje furo sondage ddh holenum dh bh taladro "
        "pozo barreno forage скважина noскважины номерскважины скв выработка",
        "from": _depths("from", "desde de von от startdepth depthstart topdepth depthtop"),
        "to": _depths("to", "hasta ate bis до enddepth depthend bottomdepth basedepth depthbottom"),
        "depth": "depth at md surveydepth depthat holedepth measureddepth maxdepth finaldepth "
        "totaldepth depthtotal eoh eohdepth td profundidad profundidade prof profondeur tiefe "
        "глубина",
        "azimuth": "azimuth azi azim az azm azimut azimute brg bearing rumbo азимут",
        "dip": "dip inclination incl inc zenith inclinacion inclinacao buzamiento pendage mergulho "
        "наклон угол зенит",
        "domain": "domain dom zone zonecode rocktype rock lithology litho lith facies faciescode "
        "domaincode rockcode rockunit lithcode dominio domaine zona litologia lithologie roca "
        "домен порода литология",
        "weight": "declusteringweight declusweight weight wt wgt",
        "proportion": "proportion prop volfrac fillvol",
        "density": "density dens sg bulkdensity specificgravity bd densidad densidade densite "
        "dichte плотность",
    }.items()
}
# Words that show a depth or an angle anywhere in a name.
DEPTH_OR_ANGLE = re.compile(
    r"depth|prof(und|ond)|глубин|azim|азимут|bearing|inclin|plunge|strike|angle|length|longueur"
    r"|largo|длина|interval|^(dip|azi?|brg|td|md|eoh|at|len|from|to|top|bottom|base|start|end)\d*$"
)
# In a table of collars, these too are the hole's whole length.
HOLE_LENGTHS = vocabulary(
    "enddepth depthend endofhole deptheoh depthmax depthfinal drilleddepth bottomdepth depthbottom"
    " basedepth tdepth length holelength totallength lengthtotal finallength maxlength"
    " drilledlength len largo longueur comprimento длина"
)
_KNOWN = {name for names in FIELD_NAMES.values() for name in names} | {"id", "sample"}


def field_of(name: str) -> str | None:
    """The field that goes by this name, if one does."""
    wanted = key(name)
    return next((field for field, names in FIELD_NAMES.items() if wanted in names), None)


def is_known_name(name: str) -> bool:
    """Whether the text is a usual name for a column."""
    if len(name) > 60:
        return False
    place = location_name(name)
    return key(name) in _KNOWN or is_element(name) or bool(place and place.rank <= ON_A_GRID)


def places_a_sample(name: str) -> bool:
    """Whether the column says where a sample was taken: a coordinate, a hole or a depth in one."""
    if field_of(name) in ("hole", "from", "to", "depth"):
        return True
    # A bare Y or N is as often an element.
    place = location_name(name)
    return place is not None and place.field == "x"
