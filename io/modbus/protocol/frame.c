#include "io/modbus/protocol/frame.h"

#include "io/modbus/protocol/vetting.h"

#include <string.h>

enum { RTU_EXCEPTION_BYTES = RTU_HEADER_BYTES + PDU_EXCEPTION_BYTES + RTU_CRC_BYTES, RTU_ACKNOWLEDGEMENT_BYTES = 8 };

uint16_t rtu_crc(const uint8_t *bytes, size_t length) {
    unsigned crc = 0xFFFF;
    for (size_t i = 0; i < length; i++) {
        /* The eight shifts of the polynomial 0xA001 at once. */
        unsigned low = (crc ^ bytes[i]) & 0xFF;
        crc = crc >> 8 ^ low << 6 ^ low << 7 ^ (__builtin_parity(low) ? 0xC001 : 0);
    }
    return (uint16_t)crc;
}

bool rtu_is_sound(const uint8_t *frame, size_t length) {
    return length >= 4 && rtu_crc(frame, length) == 0;
}

size_t rtu_seal(uint8_t *frame, size_t length) {
    uint16_t crc = rtu_crc(frame, length);
    frame[length] = (uint8_t)crc;
    frame[length + 1] = (uint8_t)(crc >> 8);
    return length + RTU_CRC_BYTES;
}

/* A write is answered by its own head; a read by its function and a count of bytes. */
static void expect_reply(const query *asked, size_t header, framed_query *result) {
    memcpy(result->head, result->bytes, header + PDU_HEAD_BYTES);
    result->reply_length = result->head_length = header + PDU_HEAD_BYTES;
    if (!asked->values) {
        result->head[header + 1] = (uint8_t)pdu_data_length(asked->cells);
        result->head_length = header + 2;
        result->reply_length = result->head_length + pdu_data_length(asked->cells);
    }
}

void rtu_frame(const query *asked, framed_query *result) {
    result->bytes[0] = (uint8_t)asked->unit;
    result->length = rtu_seal(result->bytes, RTU_HEADER_BYTES + pdu_build(asked, result->bytes + RTU_HEADER_BYTES));
    expect_reply(asked, RTU_HEADER_BYTES, result);
    result->reply_length += RTU_CRC_BYTES;
    /* A read's address can look like a count of bytes, and a sound frame stays sound with a zero more or less. */
    result->mimics_reply = asked->values ? rtu_is_sound(result->bytes, RTU_ACKNOWLEDGEMENT_BYTES)
                                         : memcmp(result->bytes, result->head, result->head_length) == 0;
}

void tcp_frame(const query *asked, uint16_t transaction, framed_query *result) {
    result->length = TCP_HEADER_BYTES + pdu_build(asked, result->bytes + TCP_HEADER_BYTES);
    pdu_put_word(result->bytes, transaction);
    pdu_put_word(result->bytes + 2, 0);
    pdu_put_word(result->bytes + 4, result->length - 6);
    result->bytes[6] = (uint8_t)asked->unit;
    expect_reply(asked, TCP_HEADER_BYTES, result);
    pdu_put_word(result->head + 4, result->reply_length - 6);
    result->mimics_reply = false;
}

/* Whether the two agree as far as both go. */
static bool agree(const uint8_t *a, size_t a_length, const uint8_t *b, size_t b_length) {
    return memcmp(a, b, MIN(a_length, b_length)) == 0;
}

/* The length of the reply or exception that may begin here, or 0. */
static size_t own_length(const framed_query *sent, const uint8_t *bytes, size_t left) {
    if (agree(bytes, left, sent->head, sent->head_length))
        return sent->reply_length;
    return bytes[0] == sent->head[0] && bytes[1] == (sent->head[1] | PDU_EXCEPTION_FLAG) ? RTU_EXCEPTION_BYTES : 0;
}

/* The length that anybody's reply would have if it began here, or 0. */
static size_t any_reply_length(const uint8_t *bytes, size_t left) {
    if (left < RTU_EXCEPTION_BYTES)
        return 0;
    if (bytes[1] & PDU_EXCEPTION_FLAG)
        return RTU_EXCEPTION_BYTES;
    if (bytes[1] >= 1 && bytes[1] <= 4)
        return 5 + (size_t)bytes[2];
    return bytes[1] == 5 || bytes[1] == 6 || bytes[1] == 15 || bytes[1] == 16 ? RTU_ACKNOWLEDGEMENT_BYTES : 0;
}

static size_t sound_frame_length(const uint8_t *bytes, size_t left) {
    size_t lengths[] = {any_reply_length(bytes, left), rtu_request_length(bytes, left)};
    for (size_t i = 0; i < COUNT_OF(lengths); i++)
        if (lengths[i] <= left && rtu_is_sound(bytes, lengths[i]))
            return lengths[i];
    return 0;
}

finding rtu_find(const framed_query *sent, bool echoes, const uint8_t *bytes, size_t length) {
    finding result = {.verdict = FOUND_NOTHING};
    bool may_echo = echoes || !sent->mimics_reply, must_echo = echoes && sent->mimics_reply;
    size_t shadow = 0; /* a frame that ends by here is only data inside a longer one, which is damaged or unfinished */
    size_t junk = 0;
    for (size_t at = 0; at < length;) {
        const uint8_t *here = bytes + at;
        size_t left = length - at;
        if (may_echo && !result.echo && agree(here, left, sent->bytes, sent->length)) {
            if (left < sent->length) {
                result.unfinished = true;
                break;
            }
            result.echo = true;
            at += sent->length;
            continue;
        }
        size_t own = must_echo && !result.echo ? 0 : own_length(sent, here, left);
        if (own && own <= left && at + own > shadow && rtu_is_sound(here, own)) {
            if (result.verdict != FOUND_LIKELY) {
                result.pdu_at = at + RTU_HEADER_BYTES;
                result.junk = junk;
                result.verdict = junk <= FRAME_STRAY_BYTES ? FOUND_REPLY : FOUND_LIKELY;
            } else if (memcmp(bytes + result.pdu_at - RTU_HEADER_BYTES, here, own) != 0) {
                result.verdict = FOUND_DAMAGE; /* two that differ: neither can be trusted */
                return result;
            }
            if (result.verdict == FOUND_REPLY)
                return result;
            at += own;
            continue;
        }
        size_t other = own ? 0 : sound_frame_length(here, left);
        if (other && here[0] != sent->head[0])
            result.stranger = here[0];
        else if (other && (here[1] & ~PDU_EXCEPTION_FLAG) == sent->head[1])
            result.misshapen = true;
        if (own) {
            result.verdict = MAX(result.verdict, own <= left ? FOUND_DAMAGE : FOUND_NOTHING);
            result.unfinished |= own > left;
            shadow = MAX(shadow, at + own - 1);
        } else if (!other && junk == 0 && any_reply_length(here, left) == left) {
            shadow = length - 1;
        }
        junk += !other;
        at += MAX(other, 1);
    }
    if (result.verdict != FOUND_LIKELY)
        result.junk = junk;
    return result;
}

finding tcp_find(const framed_query *sent, const uint8_t *bytes, size_t length) {
    finding result = {.verdict = FOUND_NOTHING};
    for (size_t at = 0; at < length;) {
        const uint8_t *here = bytes + at;
        size_t left = length - at;
        int whole = tcp_frame_length(here, left);
        bool ours = whole >= 0 && agree(here, left, sent->head, 4) && (left <= 6 || here[6] == sent->head[6]);
        if (ours && (whole == 0 || (size_t)whole > left)) {
            result.unfinished = true;
            break;
        }
        if (ours) {
            bool refusal = whole == TCP_HEADER_BYTES + PDU_EXCEPTION_BYTES &&
                           here[TCP_HEADER_BYTES] == (sent->head[TCP_HEADER_BYTES] | PDU_EXCEPTION_FLAG);
            result.misshapen = !refusal && !agree(here, left, sent->head, sent->head_length);
            result.verdict = result.misshapen ? FOUND_DAMAGE : FOUND_REPLY;
            result.pdu_at = at + TCP_HEADER_BYTES;
            break;
        }
        /* A late reply, or another unit's, is skipped whole, so that its data cannot pass for a header. */
        uint16_t age = whole > 0 ? (uint16_t)(pdu_word(sent->head) - pdu_word(here)) : UINT16_MAX;
        bool skipped = age < 256 || (whole > 0 && result.junk == 0 && (size_t)whole <= left);
        result.junk += !skipped;
        at += skipped ? (size_t)whole : 1;
    }
    return result;
}
