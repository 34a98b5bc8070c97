<?xml version="1.0" encoding="utf-8"?>
<sspaceex xmlns="http://www-verimag.imag.fr/xml-namespaces/sspaceex" version="0.2" math="SpaceEx">
  <component id="drive">
    <note>A PID controller and the train's mass. The derivative of a step in the wanted speed is a jolt, so the state is the speed without it: coasting.</note>
    <param name="speed" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="coasting" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="shortfall" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="green" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="yellow" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="mass" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="kp" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="ki" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="kd" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <location id="1" name="driving" x="300.0" y="120.0" width="520.0" height="110.0">
      <invariant>speed == coasting + kd * (27 * green + 15 * yellow) / (mass + kd)</invariant>
      <flow>coasting' == (kp * (27 * green + 15 * yellow - speed) + ki * shortfall) / (mass + kd) &amp;
shortfall' == 27 * green + 15 * yellow - speed</flow>
    </location>
  </component>
  <component id="track">
    <note>Asks for the next signal after each stretch, or after a wait at red.</note>
    <param name="speed" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="distance" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="waited" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="red" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="spacing" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="wait" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="OUT_fire" type="label" local="false" />
    <location id="1" name="depot" x="100.0" y="120.0" width="120.0" height="60.0" />
    <location id="2" name="line" x="460.0" y="120.0" width="280.0" height="80.0">
      <flow>distance' == speed &amp; waited' == red</flow>
    </location>
    <transition source="1" target="2">
      <label>OUT_fire</label>
    </transition>
    <transition source="2" target="2">
      <label>OUT_fire</label>
      <guard>distance &gt;= spacing</guard>
      <assignment>distance := 0 &amp; waited := 0</assignment>
    </transition>
    <transition source="2" target="2">
      <label>OUT_fire</label>
      <guard>waited &gt;= wait</guard>
      <assignment>distance := 0 &amp; waited := 0</assignment>
    </transition>
  </component>
  <component id="passenger">
    <note>A mass on a spring. It leans forward of its feet by lean, and moves at the speed body.</note>
    <param name="speed" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="lean" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="body" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="weight" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="spring" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="damping" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <location id="1" name="standing" x="300.0" y="120.0" width="520.0" height="90.0">
      <flow>lean' == body - speed &amp;
body' == -(spring * lean + damping * (body - speed)) / weight</flow>
    </location>
  </component>
  <component id="train">
    <param name="speed" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="coasting" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="shortfall" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="green" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="yellow" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="distance" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="waited" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="red" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="lean" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="body" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="mass" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="kp" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="ki" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="kd" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="spacing" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="wait" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="weight" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="spring" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="damping" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="OUT_fire" type="label" local="false" />
    <bind component="drive" as="drive">
      <map key="speed">speed</map>
      <map key="coasting">coasting</map>
      <map key="shortfall">shortfall</map>
      <map key="green">green</map>
      <map key="yellow">yellow</map>
      <map key="mass">mass</map>
      <map key="kp">kp</map>
      <map key="ki">ki</map>
      <map key="kd">kd</map>
    </bind>
    <bind component="track" as="track">
      <map key="speed">speed</map>
      <map key="distance">distance</map>
      <map key="waited">waited</map>
      <map key="red">red</map>
      <map key="spacing">spacing</map>
      <map key="wait">wait</map>
      <map key="OUT_fire">OUT_fire</map>
    </bind>
    <bind component="passenger" as="passenger">
      <map key="speed">speed</map>
      <map key="lean">lean</map>
      <map key="body">body</map>
      <map key="weight">weight</map>
      <map key="spring">spring</map>
      <map key="damping">damping</map>
    </bind>
  </component>
</sspaceex>
