"""Values that keep their spelling, because 2024_03 or 1.10 may be a label as well as a number."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import yaml

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_TAG = "tag:yaml.org,2002:"


class _Spelled:
    """A number to whatever computes with it, and the text that was typed to whatever asks for text."""

    text: str

    def __str__(self) -> str:
        return self.text

    __repr__ = __str__

    def spelled(self, text: str) -> Self:
        self.text = text
        return self


class _Int(_Spelled, int):
    pass


class _Float(_Spelled, float):
    pass


class Word(str):
    """A word such as No or NULL. The setting's type decides whether it is text; see `readings`."""


def read(word: str) -> Any:
    """A word without quotes."""
    if word.lower() in (*_TRUTH, "null", "nan"):
        return Word(word)
    for kind, spelled in ((int, _Int), (float, _Float)):
        try:
            return spelled(kind(word)).spelled(word)
        except ValueError:
            continue
    return word


class Readings(NamedTuple):
    likelier: Any
    other: Any


def readings(value: Any) -> Readings:
    """The value with each of its words in the likelier sense, and with each in the other."""
    if isinstance(value, Mapping):
        both = {key: readings(item) for key, item in value.items()}
        return Readings(
            {key: pair[0] for key, pair in both.items()}, {key: pair[1] for key, pair in both.items()}
        )
    if isinstance(value, list):
        pairs = [readings(item) for item in value]
        return Readings([pair[0] for pair in pairs], [pair[1] for pair in pairs])
    if isinstance(value, bool):
        return Readings(value, str(value).lower())
    if not isinstance(value, Word):
        return Readings(value, value)
    text = str(value)
    if text.lower() in _TRUTH:
        return Readings(_TRUTH[text.lower()], text)
    return Readings(text, None if text.lower() == "null" else text)


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        """Keys are names, and so text."""
        keys = [key for key, _ in node.value if isinstance(key, yaml.ScalarNode) and key.value != "<<"]
        seen = set()
        for key in keys:
            if key.value in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"'{key.value}' is given twice", problem_mark=key.start_mark
                )
            seen.add(key.value)
            key.tag = f"{_TAG}str"
        return super().construct_mapping(node, deep)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _scalar(loader: yaml.SafeLoader, node: yaml.Node) -> Any:
    word = str(node.value)
    if word in ("", "~", "null", "true", "false") or word.lower().lstrip("+-") in (".inf", ".nan"):
        return yaml.safe_load(word)
    value = read(word)
    return plain(value) if isinstance(value, _Spelled) and str(plain(value)) == word else value


for _kind in ("int", "float", "bool", "null", "timestamp", "value"):
    _Loader.add_constructor(_TAG + _kind, _scalar)
for _side in (_Loader, _Dumper):  # OmegaConf reads 1e-3 as a number, though YAML 1.1 does not.
    _side.add_implicit_resolver(
        f"{_TAG}float", re.compile(r"[-+]?\d[\d_]*(\.[\d_]*)?[eE][-+]?\d+$"), list("-+0123456789")
    )
_Dumper.add_representer(_Int, lambda dumper, value: dumper.represent_scalar(f"{_TAG}int", value.text))
_Dumper.add_representer(_Float, lambda dumper, value: dumper.represent_scalar(f"{_TAG}float", value.text))
_Dumper.add_representer(Word, lambda dumper, value: dumper.represent_str(str(value)))


def plain(value: Any) -> Any:
    """Without spellings, for what takes only Python's own types."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return (
        int(value)
        if isinstance(value, _Int)
        else float(value)
        if isinstance(value, _Float)
        else readings(value).likelier
    )


def is_ambiguous(value: Any) -> bool:
    return isinstance(value, _Spelled | Word)


def load_yaml(text: str | bytes) -> Any:
    return yaml.load(text, _Loader)


def dump_yaml(value: Any) -> str:
    """What `load_yaml` reads back the same."""
    return yaml.dump(value, Dumper=_Dumper, sort_keys=False, allow_unicode=True)
