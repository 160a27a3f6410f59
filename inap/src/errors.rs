//! The errors of all capability sets.

use inbench_tcap::Payload::{None, Optional, Required};
use inbench_tcap::{OperationError, Payload};

pub(crate) static ERRORS: &[OperationError] = &errors(None);
pub(crate) static CS1PLUS: &[OperationError] = &errors(Optional("ImproperCallerResponseParameter"));

const fn errors(improper_caller_response: Payload) -> [OperationError; 16] {
    [
        OperationError::new("canceled", 0, None),
        OperationError::new("cancelFailed", 1, Required("CancelFailedParameter")),
        OperationError::new("eTCFailed", 3, None),
        OperationError::new("improperCallerResponse", 4, improper_caller_response),
        OperationError::new("missingCustomerRecord", 6, None),
        OperationError::new("missingParameter", 7, None),
        OperationError::new("parameterOutOfRange", 8, None),
        OperationError::new("requestedInfoError", 10, Required("RequestedInfoErrorParameter")),
        OperationError::new("systemFailure", 11, Required("UnavailableNetworkResource")),
        OperationError::new("taskRefused", 12, Required("TaskRefusedParameter")),
        OperationError::new("unavailableResource", 13, None),
        OperationError::new("unexpectedComponentSequence", 14, None),
        OperationError::new("unexpectedDataValue", 15, None),
        OperationError::new("unexpectedParameter", 16, None),
        OperationError::new("unknownLegID", 17, None),
        OperationError::new("unknownResource", 18, None).since(2),
    ]
}
