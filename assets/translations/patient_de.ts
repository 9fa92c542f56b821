<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE TS>
<!-- Model-made, and not yet checked by a native speaker. After a change, run pyside6-lrelease on this file. -->
<TS version="2.1" language="de" sourcelanguage="en">
<context>
  <name>PatientView</name>
  <message><source>Welcome</source><translation>Willkommen</translation></message>
  <message><source>Sit comfortably</source><translation>Setzen Sie sich bequem hin</translation></message>
  <message><source>Paused</source><translation>Angehalten</translation></message>
  <message><source>We will go on in a moment</source><translation>Gleich geht es weiter</translation></message>
  <message><source>Wait</source><translation>Warten</translation></message>
  <message><source>Look at the cross</source><translation>Auf das Kreuz schauen</translation></message>
  <message><source>Stay still</source><translation>Nicht bewegen</translation></message>
  <message><source>Relax</source><translation>Entspannen</translation></message>
  <message><source>You may blink now</source><translation>Jetzt dürfen Sie blinzeln</translation></message>
  <message><source>Break</source><translation>Pause</translation></message>
  <message><source>Take your time</source><translation>Lassen Sie sich Zeit</translation></message>
  <message><source>Open and close</source><translation>Öffnen und schließen</translation></message>
  <message><source>Open</source><translation>Öffnen</translation></message>
  <message><source>Reach</source><translation>Zum Ziel greifen</translation></message>
  <message><source>Lift to the side</source><translation>Zur Seite heben</translation></message>
  <message><source>Lift forwards</source><translation>Nach vorn heben</translation></message>
  <message><source>Turn upwards</source><translation>Nach oben drehen</translation></message>
  <message><source>Bend the elbow</source><translation>Ellbogen beugen</translation></message>
  <message><source>Turn the palm up</source><translation>Handfläche nach oben</translation></message>
  <message><source>Lift the hand</source><translation>Hand anheben</translation></message>
  <message><source>Side to side</source><translation>Hin und her</translation></message>
  <message><source>Left hand</source><translation>Linke Hand</translation></message>
  <message><source>Right hand</source><translation>Rechte Hand</translation></message>
  <message><source>Left arm</source><translation>Linker Arm</translation></message>
  <message><source>Right arm</source><translation>Rechter Arm</translation></message>
  <message><source>Well done</source><translation>Gut gemacht</translation></message>
  <message><source>Relax your jaw</source><translation>Kiefer locker lassen</translation></message>
  <message><source>Keep your head still</source><translation>Kopf ruhig halten</translation></message>
  <message><source>Sit up straight</source><translation>Aufrecht sitzen</translation></message>
  <message><source>Rest your other arm</source><translation>Anderen Arm ruhen lassen</translation></message>
  <message><source>Let your arm go loose</source><translation>Arm locker lassen</translation></message>
  <message><source>wait, then move once</source><translation>warten, dann einmal bewegen</translation></message>
  <message><source>whenever you like</source><translation>wann Sie möchten</translation></message>
  <message><source>follow the dot</source><translation>dem Punkt folgen</translation></message>
  <message><source>Simulated patient</source><translation>Simulierter Patient</translation></message>
  <message><source>Sit quietly</source><translation>Ruhig sitzen</translation></message>
  <message><source>A new personal best</source><translation>Neue Bestleistung</translation></message>
  <message><source>Goal reached</source><translation>Ziel erreicht</translation></message>
  <message><source>Good work</source><translation>Gute Arbeit</translation></message>
  <message><source>Thank you for your effort</source><translation>Danke für Ihren Einsatz</translation></message>
  <message><source>Good try</source><translation>Guter Versuch</translation></message>
  <message><source>Every try counts</source><translation>Jeder Versuch zählt</translation></message>
  <message><source>Keep going</source><translation>Bleiben Sie dran</translation></message>
  <message><source>Coming up</source><translation>Als Nächstes</translation></message>
  <message><source>Your effort</source><translation>Ihr Einsatz</translation></message>
  <message><source>Successes in this block: %1</source><translation>Erfolge in dieser Runde: %1</translation></message>
  <message><source>Goal: %1</source><translation>Ziel: %1</translation></message>
  <message><source>Personal best: %1</source><translation>Bestleistung: %1</translation></message>
  <message><source>Leaves on your tree: %1 of %2</source><translation>Blätter an Ihrem Baum: %1 von %2</translation></message>
</context>
</TS>
