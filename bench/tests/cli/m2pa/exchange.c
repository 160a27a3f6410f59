/* A transit exchange made of libss7, for the bench to call through over M2PA.
 *
 *     cc exchange.c -lss7 -o exchange && ./exchange tcp|sctp itu|ansi SLC
 *
 * It has point code 1 and one link to point code 3, and listens on a free port of 127.0.0.1. A call on one of
 * the circuits 1 to 15 goes out again on the one 16 higher, and the other way round.
 *
 * Alignment, MTP3 and ISUP are libss7's. It speaks MTP2 only, so each signal unit is rewritten here as the M2PA
 * message that stands for it. */
#include <arpa/inet.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

#include <linux/sctp.h>
#include <libss7.h>

enum { OWN = 1, ADJACENT = 3, CIRCUITS = 32, OTHER_SIDE = 16 };
enum { PPID = 5, CLASS = 11, USER_DATA = 1, LINK_STATUS = 2, M2PA_HEADER = 16, SEQUENCE = 0xffffff };
enum { MTP2_HEADER = 3, CHECK_OCTETS = 2, MAX_MESSAGE = 512, READY = 4 };
/* M2PA's link status for each of MTP2's: O, N, E, OS, PO and B. */
static const uint8_t STATUS[] = {1, 2, 3, 9, 5, 7};

static struct ss7 *ss7;
static struct isup_call *calls[CIRCUITS];
static int is_sctp, peer, mtp2[2], is_ready;
static uint32_t sent, received, acknowledged;

static void send_m2pa(int type, const uint8_t *body, size_t length) {
    uint32_t header[] = {htonl(1 << 24 | CLASS << 8 | type), htonl(M2PA_HEADER + length), htonl(received), htonl(sent)};
    struct iovec parts[] = {{header, sizeof header}, {(void *)body, length}};
    struct msghdr message = {.msg_iov = parts, .msg_iovlen = 2};
    struct sctp_sndinfo info = {.snd_sid = type == USER_DATA, .snd_ppid = htonl(PPID)};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof info)] = {0};
    if (is_sctp) {
        message.msg_control = control;
        message.msg_controllen = sizeof control;
        struct cmsghdr *item = CMSG_FIRSTHDR(&message);
        *item = (struct cmsghdr){.cmsg_len = CMSG_LEN(sizeof info), .cmsg_level = IPPROTO_SCTP, .cmsg_type = SCTP_SNDINFO};
        memcpy(CMSG_DATA(item), &info, sizeof info);
    }
    sendmsg(peer, &message, MSG_NOSIGNAL);
    acknowledged = received;
}

static void send_status(uint8_t status) { send_m2pa(LINK_STATUS, (uint8_t[]){0, 0, 0, status}, 4); }

static void from_libss7(void) {
    uint8_t unit[MAX_MESSAGE];
    ssize_t length = recv(mtp2[1], unit, sizeof unit, 0) - MTP2_HEADER - CHECK_OCTETS;
    if (length > 2) {
        sent = (sent + 1) & SEQUENCE;
        is_ready = 1;
        unit[MTP2_HEADER - 1] = 0; /* M2PA has its priority where MTP2 has its length. */
        send_m2pa(USER_DATA, unit + MTP2_HEADER - 1, length + 1);
    } else if (length > 0) {
        sent = received = SEQUENCE;
        is_ready = 0;
        send_status(STATUS[unit[MTP2_HEADER] % sizeof STATUS]);
    } else if (!is_ready) {
        is_ready = 1;
        send_status(READY);
    } else if (acknowledged != received) {
        send_m2pa(USER_DATA, NULL, 0);
    }
}

/* Reads one message, and over SCTP holds it to RFC 4165's payload protocol and streams. */
static ssize_t receive_m2pa(uint8_t *bytes) {
    if (!is_sctp) {
        if (recv(peer, bytes, 8, MSG_WAITALL) != 8) return 0;
        size_t length = bytes[6] << 8 | bytes[7];
        return length < M2PA_HEADER || length > MAX_MESSAGE ? 0 : 8 + recv(peer, bytes + 8, length - 8, MSG_WAITALL);
    }
    struct sctp_rcvinfo info;
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof info)];
    struct iovec part = {bytes, MAX_MESSAGE};
    struct msghdr message = {.msg_iov = &part, .msg_iovlen = 1, .msg_control = control, .msg_controllen = sizeof control};
    ssize_t length = recvmsg(peer, &message, 0);
    if (length < M2PA_HEADER) return 0;
    memcpy(&info, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof info);
    if (info.rcv_ppid == htonl(PPID) && info.rcv_sid == (bytes[3] == USER_DATA)) return length;
    fprintf(stderr, "type %d came on stream %d with PPID %u\n", bytes[3], info.rcv_sid, ntohl(info.rcv_ppid));
    return 0;
}

/* Gives whether the connection goes on. */
static int to_libss7(void) {
    uint8_t bytes[MAX_MESSAGE], unit[MAX_MESSAGE] = {0};
    ssize_t length = receive_m2pa(bytes) - M2PA_HEADER;
    if (length < 0) return 0;
    if (bytes[3] == LINK_STATUS) {
        const uint8_t *status = memchr(STATUS, bytes[M2PA_HEADER + 3], sizeof STATUS);
        length = status != NULL; /* Ready is a fill-in unit. */
        if (status) unit[MTP2_HEADER] = status - STATUS;
    } else if (length > 0) {
        received = bytes[13] << 16 | bytes[14] << 8 | bytes[15];
        memcpy(unit + MTP2_HEADER, bytes + M2PA_HEADER + 1, --length);
    }
    /* libss7 judges the low 7 bits of the bench's own sequence numbers. */
    unit[0] = 0x80 | bytes[11];
    unit[1] = 0x80 | bytes[15];
    unit[2] = length < 63 ? length : 63;
    send(mtp2[1], unit, MTP2_HEADER + length + CHECK_OCTETS, 0);
    ss7_read(ss7, mtp2[0]);
    return 1;
}

static struct isup_call *other_leg(int cic) { return calls[(cic ^ OTHER_SIDE) % CIRCUITS]; }

static void switch_call(ss7_event *event) {
    static unsigned char unblocked[255];
    switch (event->e) {
    case ISUP_EVENT_GRS:
        isup_gra(ss7, event->grs.call, event->grs.endcic, unblocked);
        isup_free_call_if_clear(ss7, event->grs.call);
        break;
    case ISUP_EVENT_RSC:
        isup_rlc(ss7, event->rsc.call);
        isup_free_call_if_clear(ss7, event->rsc.call);
        break;
    case ISUP_EVENT_IAM: {
        ss7_event_iam *iam = &event->iam;
        int cic = (iam->cic ^ OTHER_SIDE) % CIRCUITS;
        calls[cic ^ OTHER_SIDE] = iam->call;
        calls[cic] = isup_new_call(ss7, cic, ADJACENT, 1);
        isup_set_called(calls[cic], iam->called_party_num, iam->called_nai, ss7);
        isup_set_calling(calls[cic], iam->calling_party_num, iam->calling_nai, iam->presentation_ind, iam->screening_ind);
        isup_iam(ss7, calls[cic]);
        break;
    }
    case ISUP_EVENT_ACM:
        if (other_leg(event->acm.cic)) isup_acm(ss7, other_leg(event->acm.cic));
        break;
    case ISUP_EVENT_ANM:
        if (other_leg(event->anm.cic)) isup_anm(ss7, other_leg(event->anm.cic));
        break;
    case ISUP_EVENT_REL:
        if (other_leg(event->rel.cic)) isup_rel(ss7, other_leg(event->rel.cic), event->rel.cause);
        isup_rlc(ss7, event->rel.call);
        isup_free_call_if_clear(ss7, event->rel.call);
        break;
    case ISUP_EVENT_RLC:
        isup_free_call_if_clear(ss7, event->rlc.call);
        break;
    }
}

static void serve(int variant, int slc) {
    sent = received = SEQUENCE;
    socketpair(AF_UNIX, SOCK_SEQPACKET, 0, mtp2);
    ss7 = ss7_new(variant);
    ss7_set_pc(ss7, OWN);
    ss7_set_network_ind(ss7, SS7_NI_NAT);
    ss7_add_link(ss7, SS7_TRANSPORT_DAHDIMTP2, mtp2[0], slc, ADJACENT);
    send_status(STATUS[3]);
    ss7_start(ss7);
    for (;;) {
        struct pollfd waits[] = {{mtp2[1], POLLIN}, {mtp2[0], ss7_pollflags(ss7, mtp2[0]) & POLLOUT}, {peer, POLLIN}};
        poll(waits, 3, 10);
        ss7_schedule_run(ss7);
        if (waits[0].revents) from_libss7();
        else if (waits[1].revents) ss7_write(ss7, mtp2[0]);
        else if (waits[2].revents && !to_libss7()) return;
        for (ss7_event *event; (event = ss7_check_event(ss7));) {
            fprintf(stderr, "%s\n", ss7_event2str(event->e));
            switch_call(event);
        }
    }
}

static void say(struct ss7 *s, char *text) { fprintf(stderr, "libss7: %s", text); }
static void complain(struct ss7 *s, char *text) { fprintf(stderr, "libss7 error: %s", text); }
static int hang_up(struct ss7 *s, int cic, unsigned dpc, int cause, int what) { return SS7_CIC_IDLE; }
static void not_in_service(struct ss7 *s, int cic, unsigned dpc) {}

static void forget(struct ss7 *s, struct isup_call *call, int lock) {
    for (int cic = 0; cic < CIRCUITS; cic++)
        if (calls[cic] == call) calls[cic] = NULL;
}

int main(int count, char **arguments) {
    if (count != 4) return fputs("usage: exchange tcp|sctp itu|ansi SLC\n", stderr), 2;
    is_sctp = !strcmp(arguments[1], "sctp");
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    int listener = socket(AF_INET, SOCK_STREAM, is_sctp ? IPPROTO_SCTP : 0), on = 1;
    if (is_sctp) setsockopt(listener, IPPROTO_SCTP, SCTP_RECVRCVINFO, &on, sizeof on);
    if (bind(listener, (struct sockaddr *)&address, size) || listen(listener, 1)) return perror("listen"), 1;
    getsockname(listener, (struct sockaddr *)&address, &size);
    fprintf(stderr, "listening on m2pa+%s://127.0.0.1:%d\n", arguments[1], ntohs(address.sin_port));

    ss7_set_message(say);
    ss7_set_error(complain);
    ss7_set_hangup(hang_up);
    ss7_set_call_null(forget);
    ss7_set_notinservice(not_in_service);
    peer = accept(listener, NULL, NULL);
    serve(strcmp(arguments[2], "ansi") ? SS7_ITU : SS7_ANSI, atoi(arguments[3]));
    fputs("the connection has ended\n", stderr);
    return 0;
}
