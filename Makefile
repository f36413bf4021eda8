PYTHON ?= python3
VENV := .venv/bin
GOLANGCI_LINT := bin/golangci-lint

# The packages with kernels, and those that share work between threads in ways of their own.
KERNELS := ./internal/simd ./internal/screen ./internal/accum
THREADED := ./internal/pool ./internal/accum ./internal/assign ./internal/search ./internal/seed

.PHONY: test test-go test-python lint generated race arm64 cross bench

test: test-go test-python

test-go:
	go test ./...

test-python: .venv/installed
	$(VENV)/pytest -q python

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(VENV)/pip install -q -e '.[test,spark]' ruff mypy
	touch $@

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

lint: $(GOLANGCI_LINT) .venv/installed
	@unformatted=$$(git ls-files -z '*.go' | xargs -0 gofmt -l); test -z "$$unformatted" || { echo "gofmt: $$unformatted"; false; }
	go vet ./...
	go vet -C internal/simd/_asm .
	$(GOLANGCI_LINT) run
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy

generated:
	go generate ./...
	git diff --exit-code -- '*.s' '*_amd64.go' '*_arm64.go'

race:
	go test -race -short $(THREADED) .

arm64:
	GOARCH=arm64 go test -short -exec qemu-aarch64 $(KERNELS) .

cross:
	GOOS=darwin GOARCH=arm64 go build ./...
	GOOS=windows GOARCH=amd64 go build ./...
	GOOS=linux GOARCH=386 go build ./...
	go vet -tags purego $(KERNELS)

SUITES ?= speed
bench: .venv/installed
	$(VENV)/python -m bench --install $(SUITES)
