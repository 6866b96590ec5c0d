"""The contracts that `contract.kind` can name."""

from abm.contracts.base import Contract
from abm.contracts.probability_of_call import ProbabilityOfCall

CONTRACTS: dict[str, type[Contract]] = {
    "probability_of_call": ProbabilityOfCall,
}
