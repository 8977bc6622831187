BIN := .venv/bin

.PHONY: setup compiled demo check test lint bench prove reference

setup: .venv/ready

.venv/ready: pyproject.toml scripts/setup.sh
	sh scripts/setup.sh
	touch $@

demo: setup
	$(BIN)/dfsgen demo

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The tests that need no radio, no window and no whole run.
QUICK := tests/waveforms tests/bench/instruments tests/bench/levels tests/bench/links \
	tests/bench/traces tests/extending

check: lint
	sh scripts/isolated.sh $(BIN)/pytest -n 2 --dist loadfile $(QUICK)

# The tests start dfsgen hundreds of times, and where Python writes no bytecode each would compile it.
compiled: setup
	$(BIN)/python -m compileall -q waveforms bench blocks monitor cli grc
	$(BIN)/python tests/fake_usrp/build.py
	PYTHONPATH=tests $(BIN)/python -m fake_soapy.build

test: lint compiled
	sh scripts/isolated.sh $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder -m "not long"

reference: setup
	$(BIN)/python scripts/reference.py

bench: setup
	sh scripts/isolated.sh $(BIN)/python benchmarks/all.py

prove: compiled
	sh scripts/isolated.sh $(BIN)/python benchmarks/insight.py
	$(BIN)/pytest -n 2 tests/bench/runs/prove_mishaps.py
	CI=true sh scripts/isolated.sh $(BIN)/pytest -n 2 -m long
	CI=true sh scripts/isolated.sh $(BIN)/pytest tests/monitor/prove_console.py
	CI=true sh scripts/isolated.sh $(BIN)/pytest -s tests/usrp_runs/prove.py
	$(BIN)/python tests/hostapd_guest/build.py
	CI=true sh scripts/isolated.sh $(BIN)/pytest -s tests/hostapd_guest/prove.py
