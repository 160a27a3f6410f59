//! ASN.1 modules of TCAP, CAP and INAP, with generated codecs and tolerant BER reading.
