"""The plant file's JSON Schema, for editors. Its keys are the loader's own, so the two cannot drift apart.

It checks shape and spelling. What needs the whole plant, such as an unknown tag, is left to `check`.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Final, get_args

from siswatch.model.groups import BypassRule, FaultRule, UnarmedRule
from siswatch.model.plant import Mode, Route
from siswatch.model.signals import ByteOrder, DataType
from siswatch.plantfile import assembly, elements, functions, groups, signals, sources

Schema = dict[str, Any]

_NUMBER: Final = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"


def _ref(name: str, description: str = "") -> Schema:
    reference = {"$ref": f"#/definitions/{name}"}
    # Draft 7 ignores whatever stands beside a reference.
    return {"description": description, "allOf": [reference]} if description else reference


def _object(keys: Iterable[str], known: Mapping[str, Schema], *required: str) -> Schema:
    properties = {key: known[key] for key in keys}
    found = {"type": "object", "properties": properties, "additionalProperties": False}
    return found | {"required": list(required)} if required else found


def _named(item: Schema, description: str) -> Schema:
    return {"description": description, "type": ["object", "null"], "additionalProperties": item}


def _list(item: Schema, description: str) -> Schema:
    return {"description": description, "anyOf": [{"type": "array", "items": item}, item]}


def _choice(description: str, *choices: str) -> Schema:
    return {"description": description, "enum": list(choices)}


def _integer(description: str, low: int, high: int) -> Schema:
    return {"description": description, "type": "integer", "minimum": low, "maximum": high}


def _pair(description: str) -> Schema:
    return {
        "description": description,
        "type": "array",
        "items": _ref("number"),
        "minItems": 2,
        "maxItems": 2,
    }


def _spelled(pattern: str, *examples: str, **number: float) -> Schema:
    """A number or text. YAML 1.1 reads 1e-6 as text, so every number may come as either."""
    return {"type": ["number", "string"], "pattern": f"^{pattern}$", "examples": list(examples), **number}


_SCALARS: Final[Mapping[str, Schema]] = {
    "name": {"type": ["string", "number", "boolean"]},
    "text": {"type": ["string", "number", "boolean", "null"]},
    "flag": {"anyOf": [{"type": "boolean"}, {"enum": ["yes", "no", "on", "off"]}]},
    "number": _spelled(f"({_NUMBER}|0[xX][0-9a-fA-F]+)"),
    "share": _spelled(f"{_NUMBER} *%?", "95%", minimum=0, maximum=1),
    "rate": _spelled(
        f"{_NUMBER} *([Ff][Ii][Tt][Ss]?|(/|per ) *[A-Za-z]+)?", "25 FIT", "2.19e-4/y", minimum=0
    ),
    "level": _spelled("([Ss][Ii][Ll]|[Ss][Cc])? *[1-4]", minimum=1, maximum=4),
    "duration": {"type": "string", "pattern": f"^{_NUMBER} *([A-Za-z]{{2,}}|[shdwyaSHDWYA])$"},
    "time": {
        "type": "string",
        "pattern": "^[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}",
        "examples": ["2026-03-01"],
    },
}

_WIRED: Final[Mapping[str, Schema]] = {
    "source": _ref("name", "One of the plant's sources. It may be left out where there is only one."),
    **{
        table: _integer(f"Modbus {table}: the offset on the wire, from 0.", 0, 65535)
        for table in signals.TABLES
    },
    "address": _spelled("[0134][0-9]{4,5}") | {"description": "Modicon number, from 1: 40001 is holding 0."},
    "node": {"description": "OPC UA node id.", "type": "string", "examples": ["nsu=urn:plant:esd;s=LT1.PV"]},
    "index": _integer("The element of an OPC UA array, from 0.", 0, 2**31),
    "as": _choice("The registers' data type; uint16 by default.", *get_args(DataType)),
    "order": _choice("Byte order on the wire; ABCD by default.", *get_args(ByteOrder)),
    "sentinel": _list(_ref("number"), "Raw numbers that mean: no value."),
    "ne43": {
        "description": "NAMUR NE 43: a loop current at or past 3.6 or 21 mA is a fault.",
        "anyOf": [_ref("flag"), _object(signals.NE43_KEYS, {"low": _ref("name"), "high": _ref("name")})],
    },
    "bit": _integer("One bit of the number; 0 is the lowest.", 0, 31),
    "scale": _object(
        signals.SCALE_KEYS,
        {"raw": _pair("Two raw numbers."), "to": _pair("What they stand for.")},
        "raw",
        "to",
    ),
    "valid": _pair("The range after scaling, past which the channel counts as faulty."),
    "equals": _ref("number", "True when the number equals this."),
    "above": _ref("number", "True when the number is more than this."),
    "below": _ref("number", "True when the number is less than this."),
    "invert": _ref("flag", "True when the PLC's bit is off."),
    "unit": _ref("text", "The engineering unit, for display."),
    "any": _list(_ref("signal"), "True when any of these is."),
    "all": _list(_ref("signal"), "True when all of these are."),
}

_SIGNALS: Final[Mapping[str, Schema]] = {
    name: _ref("signal", description)
    for name, description in {
        "bypassed": "True while it is bypassed.",
        "forced": "True while its input is forced or simulated. It counts as a bypass.",
        "fault": "True while the device reports a fault.",
        "testing": "True while it is being tested.",
        "value": "The measurement.",
        "tripped": "True while it asks for, or holds, the trip.",
        "armed": "True while there is a hazard to protect against.",
        "commanded": "True while it is told to go to its safe state.",
        "at_safe": "True at the safe position.",
        "at_normal": "True at the normal position.",
        "position": "Percent open.",
        "partial_testing": "True during a partial stroke.",
        "startup_override": "True while the start-up override is on.",
        "manual": "True while the hand switch asks for the trip.",
        "trip_count": "The PLC's count of trips.",
        "first_out": "The PLC's latched first cause.",
        "heartbeat": "Keeps changing while the PLC runs.",
    }.items()
}

_SOURCE: Final[Mapping[str, Schema]] = {
    "description": _ref("text"),
    "poll": _ref("duration", "How often to read; 250ms by default."),
    "timeout": _ref("duration", "How long to wait for a reply; 1s by default."),
    "heartbeat": _SIGNALS["heartbeat"],
    "heartbeat_timeout": _ref("duration", "A heartbeat that stands still for this long is frozen."),
    "signals": _object(["heartbeat"], _SIGNALS),
    "unit": _integer("Modbus unit id; 1 by default.", 0, 255),
    "max_registers": _integer("The most registers in one request.", 1, 125),
    "max_bits": _integer("The most bits in one request.", 1, 2000),
    "max_gap": _integer("The most unwanted addresses in a row that a request may span.", 0, 2000),
    "pause": _ref("duration", "Silence between requests."),
    "host": {"description": "Host name or IP address.", "type": "string"},
    "port": _integer("502 by default.", 1, 65535),
    "standby": _ref("endpoint", "The other half of a redundant pair."),
    "device": {"description": "The serial port.", "type": "string", "examples": ["/dev/ttyUSB0"]},
    "baud": _integer("19200 by default.", 50, 4_000_000),
    "parity": _choice("even by default.", "none", "even", "odd"),
    "stop_bits": _integer("1 by default.", 1, 2),
    "url": {"type": "string", "pattern": r"^opc\.tcp://"},
    "mode": _choice("subscribe by default.", "subscribe", "poll"),
    "security": _choice("sign-and-encrypt by default.", "sign-and-encrypt", "sign", "none"),
    "policy": _choice("The security policy.", *sources.POLICIES),
    "certificate": _ref("name", "File: the agent's certificate."),
    "private_key": _ref("name", "File: the key of the agent's certificate."),
    "server_certificate": _ref("name", "File: the one server certificate to accept."),
    "server_fingerprint": _ref("name", "SHA-256 of the one server certificate to accept."),
    "trust": _ref("name", "Folder of trusted certificates and revocation lists."),
    "user": _ref("name", "The user to log in as."),
    "password": _object(
        sources.SECRET_KEYS,
        {"env": _ref("name", "The variable that holds it."), "file": _ref("name", "The file that holds it.")},
    ),
    "user_certificate": _ref("name", "File: the certificate to log in with."),
    "user_key": _ref("name", "File: the key of that certificate."),
}

_SCHEDULE: Final[Mapping[str, Schema]] = {
    "interval": _ref("duration", "Time between tests."),
    "coverage": _ref("share", "The share of dangerous undetected failures that it finds."),
    "grace": _ref("duration", "How long after its date it becomes overdue."),
    "first": _ref("duration", "When the first falls, after entering service."),
    "notice": _ref("duration", "How long before its date it is due soon."),
    "work": _ref("duration", "What one test costs the crew."),
    "shutdown": _ref("flag", "Whether it needs a shutdown."),
}

_ROUTE: Final = _choice("The table that gives the architectural limit; 1h by default.", *get_args(Route))

# Keys that mean the same for a plant, an element and a function.
_SHARED: Final[Mapping[str, Schema]] = {
    "description": _ref("text"),
    "mission_time": _ref("duration", "The time over which the design PFDavg is averaged."),
    "max_bypass": _ref("duration", "The longest that a bypass may last."),
    "max_startup_override": _ref("duration", "The longest that a start-up override may last."),
    "in_service": _ref("time", "When it first entered service."),
    "records_from": _ref("time", "Tests before this date count as done on schedule."),
    "retired": _ref("time", "When it left service. Its past is kept."),
    "route": {
        "description": "The architectural route of all parts, or of each part.",
        "anyOf": [_ROUTE, _object(functions.PARTS, dict.fromkeys(functions.PARTS, _ROUTE))],
    },
    "formerly": _list(_ref("name"), "Its earlier names, whose history it keeps."),
}

_ELEMENT: Final[Mapping[str, Schema]] = {
    **_SHARED,
    "type": _ref("name", "One of the plant's types, whose data it takes."),
    "reference": _ref("text", "Where the figures come from."),
    "pfd": _ref("share", "A fixed PFD, in place of rates."),
    "lambda_du": _ref("rate", "Dangerous undetected failures, per hour unless a unit is given."),
    "lambda_dd": _ref("rate", "Dangerous detected failures."),
    "lambda_s": _ref("rate", "Safe failures."),
    "mttr": _ref("duration", "Mean time to restore."),
    "complexity": _choice("IEC 61508 type.", "A", "B"),
    "sc": _ref("level", "Systematic capability."),
    "hft": _integer("Its own internal hardware fault tolerance; 0 by default.", 0, elements.MAX_HFT),
    "lag": _ref("duration", "Its own response time, apart from any stroke."),
    "proved_by": _ref("name", "The element whose movement shows that this one acted."),
    "trip_coverage": _ref("share", "What a full stroke in time, on a trip, is credited with."),
    "stroke_time": _ref("duration", "The longest that a full stroke may take."),
    "useful_life": _ref("duration", "How long its failure rates hold."),
    "frozen_after": _ref("duration", "A value that stands still for this long raises an alarm."),
    "also_operated": _ref("flag", "It moves in normal control too."),
    "safe_position": _ref("name", "Its position signal in the safe state, in percent; 0 by default."),
    "proof_test": _ref("schedule", "Coverage is 100% by default."),
    "partial_test": _ref("schedule", "Needs a coverage."),
    "overhaul": _ref("schedule", "Coverage is 100% by default."),
    "aliases": _list(_ref("name"), "Its names in other systems' files."),
    "signals": _object(signals.ELEMENT_SIGNALS, _SIGNALS) | {"type": ["object", "null"]},
}

_LIMIT: Final[Schema] = {"anyOf": [_ref("number"), _ref("signal")]}
_GROUP: Final[Mapping[str, Schema]] = {
    "vote": {"description": "K of N must work.", "type": "string", "examples": ["1oo2", "2oo3"]},
    "of": _ref("group", "Its N channels."),
    "on_bypass": _choice("What the PLC does with a bypassed channel.", *get_args(BypassRule)),
    "on_fault": _choice("What the PLC does with a faulty channel.", *get_args(FaultRule)),
    "on_unarmed": _choice(
        "What the PLC does with a channel that is not armed; as on_bypass by default.", *get_args(UnarmedRule)
    ),
    "independent": _ref("flag", "The site has shown that the channels share no systematic fault."),
    "exposed": _integer("How many of the channels one hazard reaches.", 1, 9999),
    "trip": _object(
        groups.TRIP_KEYS,
        {
            "above": _LIMIT,
            "below": _LIMIT,
            "delay": _ref("duration", "How long the vote must hold."),
            "tolerance": _ref("number", "A value this close to the limit raises no logic_mismatch."),
        },
    ),
    "deviation": _object(groups.DEVIATION_KEYS, {"limit": _ref("number"), "for": _ref("duration")}, "limit"),
    "element": _ref("name", "An element's tag."),
    "signals": _object(signals.ELEMENT_SIGNALS, _SIGNALS),
}

_TARGET: Final = {"sil": _ref("level"), "pfd": _ref("share"), "rrf": _ref("number"), "pfh": _ref("rate")}
_FUNCTION: Final[Mapping[str, Schema]] = {
    **_SHARED,
    "area": _ref("text", "The unit that it protects. An outage can name it."),
    "target": {
        "description": "With none, nothing is judged.",
        "anyOf": [
            _object(functions.TARGET_KEYS, _TARGET) | {"minProperties": 1, "maxProperties": 1},
            _ref("level"),
        ],
    },
    "mode": _choice("High-demand and continuous functions are judged by PFH.", *get_args(Mode)),
    "demand_rate": _ref("rate", "The demand rate that the design assumes."),
    "approved_pfd": _ref("share", "The site's signed-off PFDavg."),
    "response_time": _ref("duration", "The longest that a trip may take."),
    "process_safety_time": _ref("duration", "The time from the trip point to the hazardous event."),
    "follows": _list(_ref("name"), "Functions whose trip causes this one's."),
    "trip_group": _ref("name", "The name of a latch that several functions set."),
    **{part: _ref("group", "A tag, a list of which all are needed, or a vote.") for part in functions.PARTS},
    "signals": _object(signals.FUNCTION_SIGNALS, _SIGNALS) | {"type": ["object", "null"]},
    "first_out_codes": _named(
        _ref("name"), "Each first_out number's cause: a tag, a function, manual or fault."
    ),
}

_COMMON_CAUSE: Final[Mapping[str, Schema]] = {
    "description": _ref("text"),
    "members": {"type": "array", "items": _ref("name"), "minItems": 2},
    "beta": _ref("share", "The common share of lambda_du."),
    "beta_d": _ref("share", "The common share of lambda_dd; half of beta by default."),
}

_PLANT: Final[Mapping[str, Schema]] = {
    **_SHARED,
    "version": {"description": "The format's version.", "const": 1},
    "plant": _ref("text", "The plant's name."),
    "timezone": _ref("name", "The zone that times are shown and read in; UTC by default."),
    "revision": _object(
        assembly.REVISION_KEYS, {"id": _ref("text"), "effective": _ref("time"), "approved_by": _ref("text")}
    ),
    "include": _list(_ref("name"), "More plant files; * and ? match several."),
    "studies": _list(_ref("name"), "Study files whose scenarios are followed live."),
    "sources": _named(_ref("source"), "Links to PLCs."),
    "types": _named(_object(elements.TYPE_KEYS, _ELEMENT), "Failure data, written once."),
    "elements": _named(_object(elements.ELEMENT_KEYS, _ELEMENT), "Physical devices, by tag."),
    "common_cause": _named(
        _object(functions.COMMON_CAUSE_KEYS, _COMMON_CAUSE, "members", "beta"),
        "Elements that can fail together.",
    ),
    "functions": _named(_object(functions.FUNCTION_KEYS, _FUNCTION), "Safety functions."),
}


def plant_schema() -> Schema:
    needs = {"modbus-rtu": "device", "opcua": "url"}
    links = [
        _object(keys, {**_SOURCE, "protocol": {"const": protocol}}, "protocol", needs.get(protocol, "host"))
        for protocol, keys in sources.SOURCE_KEYS.items()
    ]
    group = [
        _ref("name"),
        {"type": "array", "items": _ref("group"), "minItems": 1},
        _object(groups.VOTE_KEYS, _GROUP, "of"),
        _object(groups.CHANNEL_KEYS, _GROUP, "element"),
    ]
    schedule = [_object(elements.SCHEDULE_KEYS, _SCHEDULE), _ref("duration"), {"enum": ["none", None]}]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "siswatch plant file",
        **_object(assembly.PLANT_KEYS, _PLANT),
        "patternProperties": {"^x-": {"description": "Not read: a place for anchors."}},
        "definitions": {
            **_SCALARS,
            "endpoint": _object(sources.ENDPOINT_KEYS, _SOURCE, "host"),
            "source": {"anyOf": links},
            "signal": {"anyOf": [_object(signals.WIRED_KEYS, _WIRED), _object(signals.DERIVED_KEYS, _WIRED)]},
            "schedule": {"anyOf": schedule},
            "group": {"anyOf": group},
        },
    }
