/* Frames a request, and finds its reply among whatever else arrives. Pure. */
#pragma once

#include "io/modbus/protocol/pdu.h"

enum { FRAME_MAX_BYTES = 260, RTU_HEADER_BYTES = 1, RTU_CRC_BYTES = 2, TCP_HEADER_BYTES = 7 };

/* A few stray bytes, as a driver makes when it turns on, are too few to be the head of another frame. */
enum { FRAME_STRAY_BYTES = 2 };

typedef struct {
    uint8_t bytes[FRAME_MAX_BYTES];
    size_t length;
    uint8_t head[TCP_HEADER_BYTES + PDU_HEAD_BYTES]; /* how the reply begins, unless it is an exception */
    size_t head_length, reply_length;
    bool mimics_reply; /* its echo could pass for its reply, so it may be sent only once the echo is known */
} framed_query;

typedef enum {
    FOUND_NOTHING,
    FOUND_DAMAGE, /* all of what would have been the reply */
    FOUND_LIKELY, /* a reply among junk: take it if it is still this once the line is quiet */
    FOUND_REPLY,
} frame_verdict;

typedef struct {
    frame_verdict verdict;
    size_t pdu_at;   /* of the reply */
    size_t junk;     /* bytes before it, or in all, that belong to no sound frame */
    bool echo;       /* the request came back */
    bool unfinished; /* the last bytes may be the start of the reply */
    bool misshapen;  /* the unit sent a sound frame of this function that does not answer the request */
    int stranger;    /* another unit whose sound frame came, or 0 */
} finding;

uint16_t rtu_crc(const uint8_t *bytes, size_t length);
bool rtu_is_sound(const uint8_t *frame, size_t length);
size_t rtu_seal(uint8_t *frame, size_t length); /* appends the CRC, and returns the new length */

void rtu_frame(const query *asked, framed_query *result);
void tcp_frame(const query *asked, uint16_t transaction, framed_query *result);

/* `bytes` is all that came since the request was sent. `echoes` matters only if the request mimics its reply. */
finding rtu_find(const framed_query *sent, bool echoes, const uint8_t *bytes, size_t length);
finding tcp_find(const framed_query *sent, const uint8_t *bytes, size_t length);
