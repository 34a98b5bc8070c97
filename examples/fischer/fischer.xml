<?xml version="1.0" encoding="utf-8"?>
<nta>
  <declaration>// Fischer's protocol for mutual exclusion. It is correct as long as WAIT is at least WRITE.
const int N = 4;
const int WRITE = 2;  // The longest time from finding the lock free to writing it.
const int WAIT = 2;   // After more than this, a process looks whether its number is still there.
typedef int[1,N] number_t;
int[0,N] lock;</declaration>
  <template>
    <name>P</name>
    <parameter>const number_t me</parameter>
    <declaration>clock x;</declaration>
    <location id="idle" x="0" y="0"><name x="-14" y="-36">idle</name></location>
    <location id="writing" x="260" y="0">
      <name x="236" y="-54">writing</name>
      <label kind="invariant" x="226" y="-36">x &lt;= WRITE</label>
    </location>
    <location id="waiting" x="260" y="170"><name x="236" y="188">waiting</name></location>
    <location id="critical" x="0" y="170"><name x="-26" y="188">critical</name></location>
    <init ref="idle"/>
    <transition>
      <source ref="idle"/><target ref="writing"/>
      <label kind="guard" x="90" y="-38">lock == 0</label>
      <label kind="assignment" x="90" y="-21">x = 0</label>
    </transition>
    <transition>
      <source ref="writing"/><target ref="waiting"/>
      <label kind="assignment" x="130" y="76">lock = me, x = 0</label>
    </transition>
    <transition>
      <source ref="waiting"/><target ref="writing"/>
      <label kind="guard" x="330" y="68">lock == 0</label>
      <label kind="assignment" x="330" y="85">x = 0</label>
      <nail x="320" y="130"/><nail x="320" y="40"/>
    </transition>
    <transition>
      <source ref="waiting"/><target ref="critical"/>
      <label kind="guard" x="50" y="148">x &gt; WAIT &amp;&amp; lock == me</label>
    </transition>
    <transition>
      <source ref="critical"/><target ref="idle"/>
      <label kind="assignment" x="-70" y="76">lock = 0</label>
    </transition>
  </template>
  <system>system P;</system>
  <queries>
    <query>
      <formula>A[] (sum (i : number_t) P(i).critical) &lt;= 1</formula>
      <comment>Mutual exclusion.</comment>
    </query>
    <query><formula>A[] not deadlock</formula><comment/></query>
    <query>
      <formula>P(1).writing --&gt; P(1).waiting</formula>
      <comment>A write does not take for ever.</comment>
    </query>
  </queries>
</nta>
