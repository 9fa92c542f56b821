"""The parts that the steps of a visit share."""
