"""A solved day for staff to look decisions up in: a workbook and a control-room page."""
