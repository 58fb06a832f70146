within Modelica;
package Blocks
  import Modelica.Blocks.Interfaces.*;

  package Interfaces
    connector RealInput = input Real;
    connector RealOutput = output Real;
    connector RealVectorInput = input Real;
    connector RealVectorOutput = output Real;
    connector BooleanInput = input Boolean;
    connector BooleanOutput = output Boolean;
    connector IntegerInput = input Integer;
    connector IntegerOutput = output Integer;

    partial block BlockIcon end BlockIcon;
    partial block SO RealOutput y; end SO;
    partial block MO parameter Integer nout = 1; RealOutput y[nout]; end MO;
    partial block SISO RealInput u; RealOutput y; end SISO;
    partial block SI2SO RealInput u1, u2; RealOutput y; end SI2SO;
    partial block MISO parameter Integer nin = 1; RealInput u[nin]; RealOutput y; end MISO;

    partial block SignalSource
      extends SO;
      parameter Real offset = 0 "Added to the signal, and all of it before startTime";
      parameter Units.SI.Time startTime = 0;
    end SignalSource;
  end Interfaces;

  package Icons
    partial block Block end Block;
    partial block BooleanBlock end BooleanBlock;
    partial block PartialBooleanBlock end PartialBooleanBlock;
  end Icons;

  package Types
    type Init = enumeration(NoInit, SteadyState, InitialState, InitialOutput);
    type InitPID = enumeration(NoInit, SteadyState, InitialState, InitialOutput, DoNotUse_InitialIntegratorState);
    type LimiterHomotopy = enumeration(NoHomotopy, Linear, UpperLimit, LowerLimit);
    type SimpleController = enumeration(P, PI, PD, PID);
    type Smoothness = enumeration(
      LinearSegments, ContinuousDerivative, ConstantSegments, MonotoneContinuousDerivative1,
      MonotoneContinuousDerivative2, ModifiedContinuousDerivative);
    type Extrapolation = enumeration(HoldLastPoint, LastTwoPoints, Periodic, NoExtrapolation);
    type TimeEvents = enumeration(Always, AtDiscontinuities, NoTimeEvents);
  end Types;

  package Nonlinear
    block Limiter
      extends SISO;
      parameter Real uMax(start = 1), uMin = -uMax;
      parameter Boolean strict = false, limitsAtInit = true "Of no effect on the result";
      parameter Types.LimiterHomotopy homotopyType = Types.LimiterHomotopy.Linear "Likewise";
    equation
      assert(uMin <= uMax, "uMin is above uMax");
      y = min(max(u, uMin), uMax);
    end Limiter;

    block VariableLimiter
      extends SISO;
      RealInput limit1 "The upper one", limit2 "The lower one";
      parameter Boolean strict = false, limitsAtInit = true "Of no effect on the result";
    equation
      assert(limit2 <= limit1, "limit2 is above limit1");
      y = min(max(u, limit2), limit1);
    end VariableLimiter;

    block DeadZone
      extends SISO;
      parameter Real uMax(start = 1), uMin = -uMax;
    equation
      assert(uMin <= uMax, "uMin is above uMax");
      y = u - min(max(u, uMin), uMax);
    end DeadZone;
  end Nonlinear;

  package Logical
    partial block OfTwoReals RealInput u1, u2; BooleanOutput y; end OfTwoReals;
    block Greater extends OfTwoReals(y = u1 > u2); end Greater;
    block GreaterEqual extends OfTwoReals(y = u1 >= u2); end GreaterEqual;
    block Less extends OfTwoReals(y = u1 < u2); end Less;
    block LessEqual extends OfTwoReals(y = u1 <= u2); end LessEqual;

    partial block Threshold parameter Real threshold = 0; RealInput u; BooleanOutput y; end Threshold;
    block GreaterThreshold extends Threshold(y = u > threshold); end GreaterThreshold;
    block GreaterEqualThreshold extends Threshold(y = u >= threshold); end GreaterEqualThreshold;
    block LessThreshold extends Threshold(y = u < threshold); end LessThreshold;
    block LessEqualThreshold extends Threshold(y = u <= threshold); end LessEqualThreshold;

    block And BooleanInput u1, u2; BooleanOutput y = u1 and u2; end And;
    block Or BooleanInput u1, u2; BooleanOutput y = u1 or u2; end Or;
    block Not BooleanInput u; BooleanOutput y = not u; end Not;
    block Switch RealInput u1, u3; BooleanInput u2; RealOutput y = if u2 then u1 else u3; end Switch;
  end Logical;

  package Routing
    block RealPassThrough extends SISO(y = u); end RealPassThrough;
    block Replicator extends MO(y = fill(u, nout)); RealInput u; end Replicator;
  end Routing;
end Blocks;
