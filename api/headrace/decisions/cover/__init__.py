"""An outage's cover: judging calls and flagged hours, and planning the steps that put it right."""
