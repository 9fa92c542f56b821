"""The Connect, Check signal and Train steps, and the parts that steps share."""
