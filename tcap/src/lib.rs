//! TCAP messages, dialogues and invocations (ITU-T Q.773 and Q.774).
