//! The errors of all phases (TS 29.078 §5.2, §5.4).

use inbench_tcap::OperationError;
use inbench_tcap::Payload::{self, Required};

const fn plain(name: &'static str, code: i64) -> OperationError {
    OperationError::new(name, code, Payload::None)
}

pub(crate) const ERRORS: &[OperationError] = &[
    plain("canceled", 0).since(2),
    OperationError::new("cancelFailed", 1, Required("CancelFailedParameter")).since(2),
    plain("eTCFailed", 3).since(2),
    plain("improperCallerResponse", 4).since(2),
    plain("missingCustomerRecord", 6),
    plain("missingParameter", 7),
    plain("parameterOutOfRange", 8).since(2),
    OperationError::new("requestedInfoError", 10, Required("RequestedInfoErrorParameter")).since(2),
    OperationError::new("systemFailure", 11, Required("UnavailableNetworkResource")),
    OperationError::new("taskRefused", 12, Required("TaskRefusedParameter")),
    plain("unavailableResource", 13).since(2),
    plain("unexpectedComponentSequence", 14),
    plain("unexpectedDataValue", 15),
    plain("unexpectedParameter", 16),
    plain("unknownLegID", 17).since(2),
    plain("unknownPDPID", 50).since(3),
    plain("unknownCSID", 51).since(4),
];
