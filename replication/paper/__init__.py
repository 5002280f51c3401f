"""The paper's four experiments. CONTRIBUTING.md says what an experiment's folder holds."""
