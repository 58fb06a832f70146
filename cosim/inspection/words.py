"""The words by which modellers name things. Each pattern must match a whole word."""

import functools
import re

from cosim.plant.fmu.reading.variables import Variable

TEMPERATURE = r"t|temp?|temp\w*|\w+temp(erature)?|t(zon|roo|air|out|amb|set)\w*|[zo]at|drybulb"
OUTDOORS = r"t?out(door|side)s?|t?amb(ient)?|ext(erior|ernal)?|oat?|wea(ther)?|site|environment|dry(bulb?)?"
ZONE = r"t?zon(e|es)?|t?roo(m|ms)?|indoors?|space|zat"
SETPOINT = r"t?set|setp(oint)?|sp|stpt|thermostat"
LIMIT = r"min(imum)?|max(imum)?|nominal|start|small"
WATER = r"wat(er)?|chw|hw|dhw|tank?|boi(ler)?|chi(ller)?"
NOT_A_ROOM = (
    rf"{WATER}|sup(ply)?|ret(urn)?|mix(ed)?|dis(charge)?|exh(aust)?|wall|sur(f|face)?|mass|slab?|"
    r"rad(iant|iative|iator)?|wet|dew|ground|sky|coil|ahu|production|cond(enser)?|eva(porator)?"
)
HEATING = r"t?hea(t|ter|ting)?|htg|reheat|hp|boi(ler)?|radiator"
COOLING = r"t?coo(l|ler|ling)?|clg|chi(ller)?"
AIR = r"air\w*|fan|dam(per)?|vav"
DAMPER = r"dam(per)?|vav"
FLOW = r"\w*flow(rate)?|[mv]|[mv]dot"
GAIN = r"gai(ns?)?|int(ernal)?|loads?|occ\w*|plug|equip\w*|lights?|lighting"
SUN = r"sol(ar)?|sun|ghi|glo(bal)?|irr(adiance)?"
NOT_GLOBAL_SUN = r"q|dir(ect)?|dif(fuse)?|dni|dhi|ir|ang(le)?|til(t|ted)?|time?|zen(ith)?|azi(muth)?"
OTHER_CONDITION = (
    rf"{OUTDOORS}|{SUN}|{GAIN}|lat(ent)?|hum\w*|rh|co|ppm|win(d|dow)?|shad(e|es|ing)|blinds?|price|"
    r"pres(sure)?"
)
POWER = r"p|pw|pow(er)?|pel|ptot"
ENERGY = r"e|ene(rgy)?|meter|etot"
ELECTRIC = r"p?el|ele|elec\w*|fans?|pum(ps?)?|compressor"
FUEL = r"gas|fuel|oil|district|biomass|pellets?"
THERMAL = r"q|thermal|gains?|sol(ar)?|sun|loads?|loss(es)?|sensible|latent|delivered|enthalpy"
NO_CONSUMPTION = rf"{SETPOINT}|{LIMIT}|pv|pres(sure)?|price|cost|peak|internal"
TOTAL = r"[pe]?tot(al)?|facility|all|sum"
FLAG = r"activ(e|ate)|act|ena(ble|bled)?|en|override|use|on|flag"


@functools.lru_cache(maxsize=1 << 16)
def words(text: str) -> frozenset[str]:
    """`reaTRoo2_y` has rea, t, roo, 2 and y."""
    return frozenset(word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", text[:500]))


def has(text: str, pattern: str) -> bool:
    return any(map(re.compile(pattern).fullmatch, words(text)))


def says(variable: Variable, pattern: str) -> bool:
    """Whether its name or its description has such a word."""
    return has(variable.name, pattern) or has(variable.description, pattern)


def depth(variable: Variable) -> int:
    """How far down among the model's components it lies."""
    return variable.name.count(".")
