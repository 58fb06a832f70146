/* Functions that FMPy requires of a binary, and that the building does not offer. */
#include "building.h"

#define UNUSED(name) EXPORT int name(void) { return ERROR; }

UNUSED(building_fmiCancelStep) UNUSED(building_fmiGetBooleanStatus) UNUSED(building_fmiGetIntegerStatus)
UNUSED(building_fmiGetRealOutputDerivatives) UNUSED(building_fmiGetRealStatus) UNUSED(building_fmiGetStatus)
UNUSED(building_fmiGetString) UNUSED(building_fmiGetStringStatus) UNUSED(building_fmiGetTypesPlatform)
UNUSED(building_fmiGetVersion) UNUSED(building_fmiResetSlave) UNUSED(building_fmiSetDebugLogging)
UNUSED(building_fmiSetRealInputDerivatives)

UNUSED(fmi2CancelStep) UNUSED(fmi2DeSerializeFMUstate) UNUSED(fmi2FreeFMUstate) UNUSED(fmi2GetBooleanStatus)
UNUSED(fmi2GetDirectionalDerivative) UNUSED(fmi2GetFMUstate) UNUSED(fmi2GetIntegerStatus)
UNUSED(fmi2GetRealOutputDerivatives) UNUSED(fmi2GetRealStatus) UNUSED(fmi2GetStatus) UNUSED(fmi2GetString)
UNUSED(fmi2GetStringStatus) UNUSED(fmi2GetTypesPlatform) UNUSED(fmi2GetVersion) UNUSED(fmi2Reset)
UNUSED(fmi2SerializeFMUstate) UNUSED(fmi2SerializedFMUstateSize) UNUSED(fmi2SetDebugLogging)
UNUSED(fmi2SetFMUstate) UNUSED(fmi2SetRealInputDerivatives)

UNUSED(fmi3ActivateModelPartition) UNUSED(fmi3DeserializeFMUState) UNUSED(fmi3EnterConfigurationMode)
UNUSED(fmi3EnterStepMode) UNUSED(fmi3EvaluateDiscreteStates) UNUSED(fmi3ExitConfigurationMode)
UNUSED(fmi3FreeFMUState) UNUSED(fmi3GetAdjointDerivative) UNUSED(fmi3GetBinary) UNUSED(fmi3GetClock)
UNUSED(fmi3GetDirectionalDerivative) UNUSED(fmi3GetFMUState) UNUSED(fmi3GetFloat32) UNUSED(fmi3GetInt16)
UNUSED(fmi3GetInt64) UNUSED(fmi3GetInt8) UNUSED(fmi3GetIntervalDecimal) UNUSED(fmi3GetIntervalFraction)
UNUSED(fmi3GetNumberOfContinuousStates) UNUSED(fmi3GetNumberOfEventIndicators)
UNUSED(fmi3GetNumberOfVariableDependencies) UNUSED(fmi3GetOutputDerivatives) UNUSED(fmi3GetShiftDecimal)
UNUSED(fmi3GetShiftFraction) UNUSED(fmi3GetString) UNUSED(fmi3GetUInt16) UNUSED(fmi3GetUInt32)
UNUSED(fmi3GetUInt64) UNUSED(fmi3GetUInt8) UNUSED(fmi3GetVariableDependencies) UNUSED(fmi3GetVersion)
UNUSED(fmi3InstantiateScheduledExecution) UNUSED(fmi3Reset) UNUSED(fmi3SerializeFMUState)
UNUSED(fmi3SerializedFMUStateSize) UNUSED(fmi3SetBinary) UNUSED(fmi3SetClock) UNUSED(fmi3SetDebugLogging)
UNUSED(fmi3SetFMUState) UNUSED(fmi3SetFloat32) UNUSED(fmi3SetInt16) UNUSED(fmi3SetInt64) UNUSED(fmi3SetInt8)
UNUSED(fmi3SetIntervalDecimal) UNUSED(fmi3SetIntervalFraction) UNUSED(fmi3SetShiftDecimal)
UNUSED(fmi3SetShiftFraction) UNUSED(fmi3SetUInt16) UNUSED(fmi3SetUInt32) UNUSED(fmi3SetUInt64) UNUSED(fmi3SetUInt8)
