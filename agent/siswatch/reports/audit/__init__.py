"""The audit report for a period, as text, HTML, a workbook, CSV and JSON."""
