within Modelica;
package Math
  partial function OfOne input Real u; output Real y; end OfOne;
  function sin extends OfOne; algorithm y := .sin(u); end sin;
  function cos extends OfOne; algorithm y := .cos(u); end cos;
  function tan extends OfOne; algorithm y := .tan(u); end tan;
  function asin extends OfOne; algorithm y := .asin(u); end asin;
  function acos extends OfOne; algorithm y := .acos(u); end acos;
  function atan extends OfOne; algorithm y := .atan(u); end atan;
  function sinh extends OfOne; algorithm y := .sinh(u); end sinh;
  function cosh extends OfOne; algorithm y := .cosh(u); end cosh;
  function tanh extends OfOne; algorithm y := .tanh(u); end tanh;
  function exp extends OfOne; algorithm y := .exp(u); end exp;
  function log extends OfOne; algorithm y := .log(u); end log;
  function log10 extends OfOne; algorithm y := .log10(u); end log10;
  function atan2 input Real u1, u2; output Real y; algorithm y := .atan2(u1, u2); end atan2;
end Math;
