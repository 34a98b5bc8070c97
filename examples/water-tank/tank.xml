<?xml version="1.0" encoding="utf-8"?>
<sspaceex xmlns="http://www-verimag.imag.fr/xml-namespaces/sspaceex" version="0.2" math="SpaceEx">
  <component id="tank">
    <note>The gauge stands under the inlet, so it reads the inflow as more water.</note>
    <param name="inflow" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="level" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="gauge" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="outflow" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="drain" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="splash" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <location id="1" name="always" x="260.0" y="120.0" width="420.0" height="90.0">
      <invariant>gauge == level + splash * inflow &amp; outflow == drain * level</invariant>
      <flow>level' == inflow - outflow</flow>
    </location>
  </component>
</sspaceex>
