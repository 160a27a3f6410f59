//! ISUP messages and parameters (ITU-T Q.763).
