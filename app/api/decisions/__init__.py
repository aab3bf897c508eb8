"""Routes for decisions: peak programmes, events and risks."""
