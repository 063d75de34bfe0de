"""The local model: from the nearest sites, their heights and the coast. See docs/local-model.md."""
