"""From records to a report. docs/architecture.md gives the order of its folders."""
