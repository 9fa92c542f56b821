"""The closed loop, and jobs such as calibration. No Qt."""
