"""All that windmap says, as a code with arguments. The words are in one TOML file for each language."""

from windmap.messages.language import ENGLISH, LANGUAGES, Language
from windmap.messages.message import Message, code_of, sentences

__all__ = ["ENGLISH", "LANGUAGES", "Language", "Message", "code_of", "sentences"]
