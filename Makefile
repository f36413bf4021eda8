PYTHON ?= python3
VENV := .venv/bin
GOLANGCI_LINT := bin/golangci-lint

# The race detector and the emulator are slow, so they take the tests that reach the most code.
KERNELS := ./internal/simd ./internal/engine/screen ./internal/engine/accum ./internal/family/metric
THREADED := ./internal/sys/pool ./internal/engine/accum ./internal/sys/memory ./internal/engine/seed ./internal/table

.PHONY: test test-go test-python examples lint generated race arm64 cross bench promise dist

test: test-go test-python

test-go:
	go test ./...

test-python: .venv/installed
	$(VENV)/pytest -q python

# Runs every script in examples/, with arguments that keep it short. They share a model of 90 MB.
ARGS_faiss_ivf := --lists 64
ARGS_codebooks := --parts 8 --stages 3 --bits 5
EXAMPLES := $(patsubst examples/%.py,example-%,$(wildcard examples/[a-z]*.py))
examples: $(EXAMPLES)
example-%: .venv/installed
	$(VENV)/python examples/$*.py $(ARGS_$*)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(VENV)/pip install -q -e '.[test,spark,spark-connect,examples]' ruff mypy
	touch $@

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

lint: $(GOLANGCI_LINT) .venv/installed
	@unformatted=$$(git ls-files -z '*.go' | xargs -0 gofmt -l); test -z "$$unformatted" || { echo "gofmt: $$unformatted"; false; }
	go vet ./...
	go vet -C internal/simd/_asm ./...
	$(GOLANGCI_LINT) run
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy

generated:
	go generate ./...
	git diff --exit-code -- '*.s' '*_amd64.go' '*_arm64.go'

race:
	go test -race $(THREADED)
	go test -race -short ./soft ./medoids ./kernel ./minibatch ./internal/engine/distribute
	go test -race -short -run 'EveryIterationIsLloyds|OneSeedGivesOneResult|Folding|AModelOnNewRows' .

arm64:
	GOARCH=arm64 go test -exec qemu-aarch64 $(KERNELS) ./internal/testkit/golden
	GOARCH=arm64 go test -short -run EveryIterationIsLloyds -exec qemu-aarch64 .
	go test -C internal/simd/_asm ./neon

cross:
	GOOS=darwin GOARCH=arm64 go build ./...
	GOOS=windows GOARCH=amd64 go build ./...
	GOOS=linux GOARCH=386 go build ./...
	go vet -tags purego $(KERNELS)

SUITES ?= speed
bench: .venv/installed
	$(VENV)/python -m bench --install $(SUITES)

# Records new names, flags, JSON fields and model files in released/.
promise: .venv/installed
	KMEANS_PROMISE=1 go test -count=1 -run 'GoAPI|Released' ./internal/testkit/promise ./cmd/kmeans
	KMEANS_PROMISE=1 $(VENV)/pytest -q python/tests/test_released.py

TARGETS := linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64.exe windows-arm64.exe
dist:
	rm -rf dist
	@set -e; for target in $(TARGETS); do \
		platform=$${target%.exe}; echo "dist/kmeans-$$target"; \
		CGO_ENABLED=0 GOOS=$${platform%-*} GOARCH=$${platform#*-} go build -trimpath -ldflags='-s -w' -o dist/kmeans-$$target ./cmd/kmeans; \
	done
	cd dist && $$(command -v sha256sum || echo shasum -a 256) kmeans-* > SHA256SUMS
