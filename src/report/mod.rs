//! What a run tells the user: a summary, `report.json` and a self-contained page.
