# The decoder in C, and what is built from it. The Makefile includes this.
.PHONY: web percdec fuzz test-web

# One release of the compiler, so that every machine builds the same bytes.
ZIG_VERSION = 0.17.1
ZIG = $(BIN)/python -m ziglang
FUZZ_COUNT ?= 20000
FUZZ_SEED ?= 1

DECODER = $(sort $(wildcard web/decoder/*.c)) web/build/tables.c
DECODER_INPUTS = $(DECODER) $(wildcard web/decoder/*.h) web/web.mk
C_FLAGS = -std=c11 -ffp-contract=off -Wall -Wextra -Wshadow -Wconversion
WASM_FLAGS = -target wasm32-freestanding -mcpu=mvp+simd128+bulk_memory+sign_ext+nontrapping_fptoint \
	-O3 -g0 -nostdlib -Wl,--no-entry,--strip-all,-z,stack-size=65536
SANITISERS = -fsanitize=address,undefined,float-cast-overflow,float-divide-by-zero -fno-sanitize-recover=all

# The npm package, in web/dist. The wheel carries a committed copy of the module, so that it needs no compiler.
web: web/dist/percodec.js
	cp web/package.json web/percodec.d.ts LICENSE web/dist/
	cp docs/web.md web/dist/README.md
	cp $< percodec/viewer/percodec.js

percdec: web/build/percdec

fuzz: web/build/fuzz
	$< $(FUZZ_COUNT) $(FUZZ_SEED) $(sort $(wildcard tests/codec/golden/*.perc))

# Fails if the committed module is not what the source builds. It needs GCC and npm.
test-web: web/dist/percodec.js $(VENV)/.ready-dev
	@cmp $< percodec/viewer/percodec.js || { echo "Run 'make web', and commit percodec/viewer/percodec.js."; exit 1; }
	$(MAKE) web percdec fuzz
	$(BIN)/pytest tests/web -m built $(PYTEST_ARGS)

$(VENV)/.zig-$(ZIG_VERSION): | $(BIN)/python
	$(BIN)/pip install --quiet ziglang==$(ZIG_VERSION)
	@touch $@

web/build/tables.c: web/tables.py percodec/codec/entropy/contexts.npz percodec/codec/restoration.npz
	@mkdir -p $(@D)
	$(PYTHON) $< > $@

web/build/decoder.wasm: web/programs/wasm.c $(DECODER_INPUTS) $(VENV)/.zig-$(ZIG_VERSION)
	$(ZIG) cc $(C_FLAGS) -Werror $(WASM_FLAGS) $< $(DECODER) -o $@

web/dist/percodec.js: web/bundle.py web/build/decoder.wasm $(wildcard web/js/*.js)
	@mkdir -p $(@D)
	$(PYTHON) $< web/build/decoder.wasm > $@

web/build/percdec: web/programs/percdec.c $(DECODER_INPUTS)
	$(CC) $(C_FLAGS) -O3 -fno-trapping-math $(CFLAGS) $< $(DECODER) -lm -o $@

web/build/fuzz: web/programs/fuzz.c $(DECODER_INPUTS)
	$(CC) $(C_FLAGS) -O2 -g $(SANITISERS) $(CFLAGS) $< $(DECODER) -lm -o $@
