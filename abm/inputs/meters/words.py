"""What headers and labels mean, in the languages that exports commonly come in."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from abm.inputs.tables.cells import shown


class Unit(NamedTuple):
    size: float  # in kWh, or in kW
    is_power: bool


UNITS = {
    f"{prefix}W{hours}": Unit(size, not hours)
    for prefix, size in (("k", 1.0), ("", 1e-3), ("M", 1e3), ("G", 1e6))
    for hours in ("h", "")
}
_UNIT = re.compile(
    r"(?<![a-z])([kmg](?: (?=wh))?|kilo ?|mega ?|giga ?)?"
    r"(?:w|watts?)( ?h| ?hours?| ?hrs?|stunden?)?(?![a-z])"
)


# An OBIS code names a quantity, as in 1.8.0 or 1-1:2.29.0. Of its last three numbers, the first is
# 1 for import and 2 for export, and the second says how it is measured.
_OBIS = re.compile(r"(?:\d-\d{1,2}:)?(\d)\.(\d\d?)\.\d(?:[*.]255)?")
_OBIS_IN_TEXT = re.compile(r"(?<![\w.])(\d)\.([6-9]|29)\.\d(?![\w.])")
# As in "Consumption (if sharing generation)", which is no generation.
_CONDITION = re.compile(r"\((?:bei|falls|wenn|if|when) [^)]{0,80}\)")


def _words(whole: str, inside: str = "") -> re.Pattern[str]:
    """A pattern for `says`. Each argument lists regular expressions, in which _ is a space.

    The `whole` ones must be words of their own, and the `inside` ones may be part of a compound:
    _words("pv", "einspeis") finds "PV (kWh)" and "Netzeinspeisung". They are matched against
    `plain` text, so write them in lower case with no accents.
    """
    choices = [rf"(?<![a-z])(?:{'|'.join(whole.split())})(?![a-z])", *inside.split()]
    return re.compile("|".join(choices).replace("_", " "))


# What a column, row or table holds, as messages name it.
IMPORTED, EXPORTED, OTHER_FUEL, OTHER_QUANTITY = "import", "export", "gas or water", "not energy"

_RICHTUNG = "(?:energie|liefer|fluss)?richtung"
EXPORT = _words(
    r"received feed_?in fed_in solar pv returned surplus sold exp aminus ^b\d$ ^gg$ "
    r"(?<!\d)2_(?:8|29|7)_\d+ to_grid outflow reverse rev salg myynti",
    "export generat produc produ[kz] inje[ck] inyec einspeis erzeug teruglever opwek immess "
    "rucklief ruecklief ue?berschuss vertid excedent inmat innmat tuotanto oddan",
)
GAS = _words(
    "gas gaz therms? m3 ccf mcf water gallons? lit(?:re|er)s? [mg]j", "erdgas aardgas gasverbr"
)
NOT_ENERGY = _words(
    r"k?varh? m?varh? k?vah? ^[qk]\d$ (?<!\d)[3-8]_(?:8|29)_\d+ cost costs price rate_p charges? "
    "credit amount_due bill eur gbp usd aud nok sek dkk chf pence cents? temp volts? voltage "
    "current_a ^current$ amps? pf factor frequency hz co2 carbon humidity weather percent",
    "rea[ck]ti reattiv blind capaciti[ef] inducti[ef] temperat lampotila kosten preis prijs prix "
    "precio prezzo kostnad hinta ^pris spotpris",
)
USE = _words(
    r"usage use used delivered supply load energy energie energia imp aplus ^e\d$ from_grid "
    r"(?<!\d)1_(?:[789]|29)_\d+ offtake inflow forward net electric electricity",
    "import consum consomm verbrauch bezug verbruik afname levering forbru kulutus prelev "
    "soutir pobran zuzycie uttag",
)
VALUE = _words(
    "values? valeur valore? wert waarde volume volum quantity reading readings read amount maara",
    "menge m.{1,2}ngde messwert",
)
POWER = _words("power demand puissance potenza potencia vermogen effekt teho", "leistung")
# What the grid supplied, for certain. USE may hold the home's own solar power too.
GRID = _words(
    r"imp aplus delivered forward fwd from_grid offtake inflow purchased bought (?<!\d)1_8_0",
    "import bezug afname soutir prelev",
)
# All that a site used, or its net. Beside GRID, it is not the import.
WHOLE_SITE = _words(
    "net netto interval usage use used load total value ^[km]?wh$",
    "consum consomm verbrauch verbruik forbru kulutus",
)
# Export in a grid operator's file, but import in a supplier's. Beside "Bezug", it is export.
DELIVERY = _words("(?:netz|energie|strom)?abgabe", "lieferung")
# An energy community splits a member's metered import, for the bill, into its share and the rest.
BILLED_SHARE = _words("ideeller?", "eigendeckung restnetzbezug teilnahmefaktor")
DIRECTION = _words(f"direction flow {_RICHTUNG} richting")
_UNIT_TITLES = "unit units uom eenheid einheit enhed enhet unite unidad"
UNIT = _words(_UNIT_TITLES)
MULTIPLIER = _words("multiplier", "wandlerfaktor")
NET = _words("net netto")
TOTAL = _words("total totals sum totaal totale aggregate average mean", r"gesamt summe\b")
# A tariff, a phase or a circuit.
PART = _words(
    r"[tlfp]_?[1-6] ^e\d$ (?<!\d)1_8_[1-9] tariff?_?\d rate_?\d register_?\d phase peak offpeak "
    "shoulder day night dag nacht tag ht nt hp hc normal normaal dal low high general controlled "
    "other ^gc$ ^cl$",
    "generalus controlledl hochtarif niedertarif",
)
REGISTER = _words(
    r"register index counter odometer meter_reading stand(?!_by) (?<!\d)1_8_\d",
    "[ck]umul erstand stallning",
)
# Numbers that count rows or dates.
SERIAL = _words("key index unnamed row no nr number num seq year month week weekday day code flag")
LENGTH = _words("duration length interval minutes resolution dauer pas")
QUALITY = _words(
    "quality notes? comments? flag estimated description omschrijving", "status kvalit"
)
MISSING = _words("missing no_data not_available null invalid geen_gegevens fehlt mangler")
CHANNEL = _words(
    "register registre channel direction type obis suffix flow measure measurement metric "
    "variable (?:consumption|usage|energy)_category "
    f"kanal {_RICHTUNG} obiscode {_UNIT_TITLES}"
)
FUEL_TITLE = _words("fuel commodity utility service medium sparte")
FUEL = re.compile(r"ele[ck]\w*|power|strom|stroom|(natural |erd|aard)?ga[sz]|water|wasser")
OUTWARD = _words("out sent uit ut ud aus abgabe sortie salida uscita dodavka")
DATE_PARTS = tuple(
    re.compile(f"(?:(?:read|reading|start|local) )?(?:{names.replace(' ', '|')})")
    for names in (
        "year yr yyyy jahr jaar annee an ano anno ar aar vuosi rok",
        "month mon mo mm monat maand mois mes mese manad maned kuukausi miesiac mesic",
        "day dd tag dag jour dia giorno paiva dzien den day\\sof\\smonth",
    )
)
SITE_ID = _words(
    "mpan mprn mpxn nmi ean cups pod prm pdl icp esiid esi_id lclid gsrn usage_point "
    "service_point metering_point consumer household house home dwelling premises? site",
    "hlpunkt marktlokation m.{1,2}lepunkt kayttopaik mittauspiste",
)
CUSTOMER_ID = _words("customer client user building cliente kunde klant")
METER_ID = _words(
    "meter meterid zahler compteur contador serial device sensor entity", "zahlernummer"
)
ACCOUNT_ID = _words("account service")
ANY_ID = _words("id dataid identifier identifiant name anlage anlagennummer")  # a row may have one
# From the surest name of a household to the least sure.
IDS = (SITE_ID, CUSTOMER_ID, METER_ID, ACCOUNT_ID, ANY_ID)
START = _words(
    "start starts starting begin beginning from von ab van fra fran debut desde inizio dal",
    "beginn ^start alku",
)
END = _words(
    "end ends ending he to until bis tot til till fin fine hasta ende", "^slut loppu ^eind"
)
TIME = _words("time ts date datum epoch unix start end", "stamp datetime zeit")
UTC = _words("utc gmt zulu")
HOURS = _words("hour hr he hora ora heure stunde uur timme time tunti godzina")
MINUTES = _words("minute min")
PERIOD = _words("period periode periodo sp interval slot half_hour hh quarter")
REQUEST = _words("goal target need needed", "requir request")
LOAD = _words("load demand totaldemand last", "consum")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case with no accents, and with words apart: "energyConsumption (kWh)" has three."""
    text = re.sub(r"\bA\+", "aplus", re.sub(r"\bA-(?!\w)", "aminus", text[:300]))
    text = re.sub(r"[kKMG]W[hH]?(?![a-z])|[kKM]VA[rR]?[hH]?", lambda m: f" {m[0].lower()} ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("%", " percent ")
    text = re.sub(r"[$€£¥]", " cost ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def says(pattern: re.Pattern[str], text: str) -> bool:
    """Whether `text` holds one of the pattern's words, as in says(EXPORT, "Feed-in (kWh)")."""
    return bool(pattern.search(plain(text)))


def says_any(patterns: Iterable[re.Pattern[str]], text: str) -> bool:
    return any(says(pattern, text) for pattern in patterns)


def holds_words(text: str, part: str) -> bool:
    """Whether `part` stands in `text` as whole words: "day" in "Day rate", but not in "Monday"."""
    return f" {plain(part)} " in f" {plain(text)} "


def units_in(text: str) -> set[str]:
    """As keys of UNITS. "kWh/h" is kW."""
    text = plain(re.sub(r"(?i)wh ?/ ?h\b", "W", text))
    prefixes = {"k": "k", "m": "M", "g": "G", "": ""}
    found = _UNIT.findall(text)
    return {prefixes[prefix[:1]] + ("Wh" if hours else "W") for prefix, hours in found}


def unit_of(text: str) -> str | None:
    """The unit that `text` names, if it names just one."""
    found = units_in(text)
    return found.pop() if len(found) == 1 else None


def without_unit(text: str) -> str:
    return " ".join(_UNIT.sub(" ", plain(text)).split())


def unwanted(text: str) -> str | None:
    """What `text` names, if that is anything but electricity taken from the grid."""
    text = _CONDITION.sub("", text)
    for pattern, what in ((GAS, OTHER_FUEL), (NOT_ENERGY, OTHER_QUANTITY), (EXPORT, EXPORTED)):
        if says(pattern, text) or pattern.search(without_unit(text)):
            return what
    subject = obis_subject(text)
    return None if subject == IMPORTED else subject


def is_obis(text: str) -> bool:
    return bool(_OBIS.fullmatch(text))


def obis_code(text: str) -> tuple[str, ...]:
    """The quantity and the kind of measurement that an OBIS code in `text` gives, if any."""
    found = _OBIS.fullmatch(text) or _OBIS_IN_TEXT.search(text)
    return found.groups() if found else ()


def obis_subject(text: str) -> str | None:
    if not (code := obis_code(text)):
        return None
    quantity, measurement = code
    if measurement == "6":  # a maximum
        return OTHER_QUANTITY
    return {"1": IMPORTED, "2": EXPORTED}.get(quantity, OTHER_QUANTITY)


def numbered_names(texts: list[str]) -> set[str]:
    """Those that are names in a series: m3 beside m1 and m2 is a meter, and not cubic meters."""
    stems = {text: re.sub(r"\d+", "#", text.lower()) for text in texts}
    harmless = {stem for text, stem in stems.items() if stem.count("#") == 1 and not unwanted(text)}
    return {text for text, stem in stems.items() if stem in harmless}


def is_part(text: str) -> bool:
    """Whether `text` names a tariff, phase or circuit, whose energy adds to that of the others."""
    return bool(PART.search(without_unit(text)))


def is_delivery(text: str) -> bool:
    """Whether `text` says "Lieferung" or "Abgabe", and nothing that shows the direction."""
    return says(DELIVERY, text) and not says(GRID, text) and not unwanted(text)


def is_outward(text: str) -> bool:
    """Whether `text` is like "Out" or "Sent", which as a direction of flow means export."""
    return says(OUTWARD, text) and not says(GRID, text) and not says(USE, text)


def billed_shares(names: list[str]) -> list[str]:
    """The names of an energy community's shares, if all the others name the metered consumption."""
    if not any(says(BILLED_SHARE, name) for name in names):
        return []
    shares = [n for n in names if says(BILLED_SHARE, n) or "restverbrauch" in plain(n)]
    wholes = [name for name in names if name not in shares]
    are_metered = all("verbrauch" in plain(name) and not says(GRID, name) for name in wholes)
    return shares if wholes and are_metered else []


def listed(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(repr(shortened(name, names[:most])) for name in names[:most]) + more


def shortened(name: str, among: list[str]) -> str:
    """A long name loses its end or, if it would then look like another, its middle."""
    alike = [other for other in among if other != name and shown(other) == shown(name)]
    if not alike:
        return shown(name)
    shared = next(n for n in count() if any(name[: n + 1] != other[: n + 1] for other in alike))
    return f"{shown(name[:20])}...{shown(name[shared - 20 :])}"
