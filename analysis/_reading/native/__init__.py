"""The readers of amplifiers' own formats and of BIDS, through MNE. Each header is checked before MNE sees it."""
