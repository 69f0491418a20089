// Lends the C model its workspaces, so that SystemVerilog can import it.
//
// The DPI passes a packed vector as 32-bit words, lowest first. On a little-endian machine those
// are the very bytes that the model takes.

#include "ldpc_model.h"
#include "svdpi.h"

#ifdef __cplusplus
extern "C" {
#endif

int dpi_decode(const svBitVecVal *word, int max_iterations, svBitVecVal *decoded) {
    static ldpc_workspace work;
    for (int i = 0; i < SV_PACKED_DATA_NELEMS(LDPC_DECODED_BITS); i++) decoded[i] = 0;
    const uint32_t limit = (uint32_t)max_iterations;
    return (int)ldpc_decode(&work, (const uint8_t *)word, limit, (uint8_t *)decoded).user;
}

void dpi_encode(const svBitVecVal *message, svBitVecVal *word) {
    static ldpc_encoder_workspace work;
    for (int i = 0; i < SV_PACKED_DATA_NELEMS(LDPC_WORD_BITS); i++) word[i] = 0;
    ldpc_encode(&work, (const uint8_t *)message, (uint8_t *)word);
}

#ifdef __cplusplus
}
#endif
