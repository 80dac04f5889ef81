"""The scales of the NASA-TLX, as they are named in its result."""

TLX_SCALES = ("mental", "physical", "temporal", "performance", "effort", "frustration")
