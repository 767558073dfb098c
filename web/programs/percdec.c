// Decodes a .perc file to PNG, with nothing but the C library.
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "../decoder/percodec.h"

static const char usage[] =
    "usage: percdec [--max-pixels N] IN.perc OUT.png\n"
    "\n"
    "Writes an uncompressed PNG, upright and with its colour profile. OUT must not exist.\n"
    "- is standard input or output. A file that is cut short gives a coarser picture.\n"
    "Images of more than 67108864 pixels are refused, unless --max-pixels allows them.\n";

static _Noreturn void fail(const char *name, const char *cause, const char *advice) {
    fprintf(stderr, "percdec: %s: %s%s\n", name, cause, advice);
    exit(1);
}

static _Noreturn void refuse_call(void) {
    fputs(usage, stderr);
    exit(2);
}

static bool is_stream(const char *path) { return strcmp(path, "-") == 0; }

static void *resize(void *memory, uint64_t size, const char *name) {
    memory = size && size == (size_t)size ? realloc(memory, (size_t)size) : NULL;
    if (!memory) fail(name, perc_message(PERC_NO_MEMORY), "");
    return memory;
}

// Reads only until the file is whole or is refused, so that other input costs no memory. Returns the bytes.
static void *read_file(const char *path, const char *name, uint64_t max_pixels, perc_file *file) {
    FILE *in = is_stream(path) ? stdin : fopen(path, "rb");
    if (!in) fail(name, strerror(errno), ".");
    uint8_t *data = NULL;
    size_t size = 0;
    perc_status status;
    do {
        uint64_t room = 2 * (uint64_t)size + 65536;
        data = resize(data, room, name);
        size += fread(data + size, 1, (size_t)room - size, in);
        if (ferror(in)) fail(name, strerror(errno), ".");
        status = perc_open(file, (perc_bytes){data, size}, max_pixels);
    } while (!feof(in) && (status == PERC_CUT_HEADER || (status == PERC_OK && !file->complete)));
    fclose(in);
    if (status != PERC_OK)
        fail(name, perc_message(status),
             status == PERC_TOO_MANY_PIXELS ? " Raise it with --max-pixels." : "");
    if (!file->complete)
        fprintf(stderr,
                "percdec: %s: The file is cut short at %zu of %" PRIu64
                " bytes, so the picture is coarser.\n",
                name, size, file->full_size);
    return data;
}

static void write_file(const char *path, const uint8_t *data, size_t size) {
    FILE *out = is_stream(path) ? stdout : fopen(path, "wbx");
    if (!out) fail(path, strerror(errno), ".");
    bool written = fwrite(data, 1, size, out) == size;
    if (fclose(out) == 0 && written) return;
    const char *cause = strerror(errno);
    if (!is_stream(path)) remove(path);
    fail(is_stream(path) ? "standard output" : path, cause, ".");
}

static uint64_t parse_count(const char *text) {
    uint64_t count = text[strspn(text, "0123456789")] ? 0 : strtoull(text, NULL, 10);
    if (count == 0) refuse_call();
    return count;
}

int main(int count, char **arguments) {
#ifdef _WIN32
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
#endif
    const char *paths[2];
    int path_count = 0;
    uint64_t max_pixels = PERC_DEFAULT_MAX_PIXELS;
    for (int i = 1; i < count; i++) {
        const char *word = arguments[i];
        if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) return fputs(usage, stdout) == EOF;
        if (strcmp(word, "--max-pixels") == 0 && i + 1 < count) max_pixels = parse_count(arguments[++i]);
        else if (path_count < 2 && (word[0] != '-' || is_stream(word))) paths[path_count++] = word;
        else refuse_call();
    }
    if (path_count < 2) refuse_call();
    const char *name = is_stream(paths[0]) ? "standard input" : paths[0], *suffix = strrchr(paths[1], '.');
    if (suffix && !strpbrk(suffix, "/\\") && strcmp(suffix, ".png") != 0 && strcmp(suffix, ".PNG") != 0)
        fail(paths[1], "The output is PNG, so its name must end in .png.", "");

    perc_file file;
    void *data = read_file(paths[0], name, max_pixels, &file),
         *workspace = resize(NULL, perc_workspace_size(&file), name);
    perc_picture picture = perc_decode(&file, workspace);
    size_t size = perc_png_size(&picture);
    if (size == 0) fail(name, "The PNG file would be larger than 2 GB.", "");
    uint8_t *png = resize(NULL, size, name);
    perc_write_png(&picture, png);
    write_file(paths[1], png, size);
    free(png);
    free(workspace);
    free(data);
    return 0;
}
