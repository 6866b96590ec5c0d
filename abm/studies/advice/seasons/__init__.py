"""The homes and the days that the advice is for."""
