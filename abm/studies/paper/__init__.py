"""The results of Vuelvas, Ruiz and Gruosso (2018): its figures' data, and its claims checked."""

from abm.studies.paper.claims import Claim, check_claims
from abm.studies.paper.curves import figure_data

__all__ = ["Claim", "check_claims", "figure_data"]
