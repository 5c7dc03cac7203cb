"""Another name for `epibook.ledger.cards`."""

from .ledger.cards import VERDICT_COLORS, badge, card_html, card_text, remarks

__all__ = ["VERDICT_COLORS", "badge", "card_html", "card_text", "remarks"]
