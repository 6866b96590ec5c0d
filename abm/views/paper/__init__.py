"""The paper's figures and claims, for people."""
