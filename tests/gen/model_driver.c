// Runs a C model named m on frames from standard input, and writes its answers as bytes.
// Every buffer has just the size that the header states, so that the sanitizers see any overrun.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "m_model.h"

static uint8_t *take(size_t size) {
    uint8_t *bytes = (uint8_t *)malloc(size);
    if (fread(bytes, 1, size, stdin) != size) exit(1);
    return bytes;
}

static void *dirty(size_t size) { return memset(malloc(size), 0xa5, size); }

static void decode(void) {
    m_workspace *work = (m_workspace *)dirty(sizeof *work);
    uint8_t *settings = take(2), *word = take(M_WORD_BYTES);
    uint8_t *decoded = (uint8_t *)dirty(M_DECODED_BYTES), *reliability = NULL, *syndrome = NULL;
#ifdef M_RELIABILITY_BYTES
    reliability = take(M_RELIABILITY_BYTES);
#endif
#ifdef M_SYNDROME_BYTES
    syndrome = take(M_SYNDROME_BYTES);
#endif
    // Every other frame is decoded in place, which the header allows.
    static int is_in_place;
    is_in_place = !is_in_place;
    const m_status status = m_decode(work, word,
#ifdef M_RELIABILITY_BYTES
                                     settings[1] ? reliability : NULL,
#endif
#ifdef M_SYNDROME_BYTES
                                     syndrome,
#endif
                                     settings[0], is_in_place ? word : decoded);
    if (is_in_place) memcpy(decoded, word, M_DECODED_BYTES);
    fwrite(decoded, 1, M_DECODED_BYTES, stdout);
    fwrite(&status, sizeof status, 1, stdout);
    free(work), free(settings), free(word), free(decoded), free(reliability), free(syndrome);
}

static void encode(void) {
#ifdef M_MESSAGE_BYTES
    m_encoder_workspace *work = (m_encoder_workspace *)dirty(sizeof *work);
    uint8_t *message = take(M_MESSAGE_BYTES), *word = (uint8_t *)dirty(M_WORD_BYTES);
    m_encode(work, message, word);
    fwrite(word, 1, M_WORD_BYTES, stdout);
    free(work), free(message), free(word);
#endif
}

int main(void) {
    for (int kind; (kind = getchar()) != EOF;) (kind == 'd' ? decode : encode)();
    return 0;
}
