<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE TS>
<!-- Model-made, and not yet checked by a native speaker. After a change, run pyside6-lrelease on this file. -->
<TS version="2.1" language="es" sourcelanguage="en">
<context>
  <name>PatientView</name>
  <message><source>Welcome</source><translation>Hola</translation></message>
  <message><source>Sit comfortably</source><translation>Siéntese cómodamente</translation></message>
  <message><source>Paused</source><translation>En pausa</translation></message>
  <message><source>We will go on in a moment</source><translation>Seguimos en un momento</translation></message>
  <message><source>Wait</source><translation>Espere</translation></message>
  <message><source>Look at the cross</source><translation>Mire la cruz</translation></message>
  <message><source>Stay still</source><translation>No se mueva</translation></message>
  <message><source>Relax</source><translation>Relájese</translation></message>
  <message><source>You may blink now</source><translation>Ahora puede parpadear</translation></message>
  <message><source>Break</source><translation>Descanso</translation></message>
  <message><source>Take your time</source><translation>Tómese su tiempo</translation></message>
  <message><source>Open and close</source><translation>Abra y cierre</translation></message>
  <message><source>Open</source><translation>Abra</translation></message>
  <message><source>Reach</source><translation>Alcance</translation></message>
  <message><source>Lift to the side</source><translation>Levante hacia el lado</translation></message>
  <message><source>Lift forwards</source><translation>Levante al frente</translation></message>
  <message><source>Turn upwards</source><translation>Gire hacia arriba</translation></message>
  <message><source>Bend the elbow</source><translation>Doble el codo</translation></message>
  <message><source>Turn the palm up</source><translation>Palma hacia arriba</translation></message>
  <message><source>Lift the hand</source><translation>Levante la mano</translation></message>
  <message><source>Side to side</source><translation>De lado a lado</translation></message>
  <message><source>Left hand</source><translation>Mano izquierda</translation></message>
  <message><source>Right hand</source><translation>Mano derecha</translation></message>
  <message><source>Left arm</source><translation>Brazo izquierdo</translation></message>
  <message><source>Right arm</source><translation>Brazo derecho</translation></message>
  <message><source>Well done</source><translation>Muy bien</translation></message>
  <message><source>Relax your jaw</source><translation>Relaje la mandíbula</translation></message>
  <message><source>Keep your head still</source><translation>No mueva la cabeza</translation></message>
  <message><source>Sit up straight</source><translation>Mantenga la espalda recta</translation></message>
  <message><source>Rest your other arm</source><translation>Deje quieto el otro brazo</translation></message>
  <message><source>Let your arm go loose</source><translation>Afloje el brazo</translation></message>
  <message><source>wait, then move once</source><translation>espere y muévase una vez</translation></message>
  <message><source>whenever you like</source><translation>cuando quiera</translation></message>
  <message><source>follow the dot</source><translation>siga el punto</translation></message>
  <message><source>Simulated patient</source><translation>Paciente simulado</translation></message>
  <message><source>Sit quietly</source><translation>Permanezca en calma</translation></message>
  <message><source>A new personal best</source><translation>Nuevo récord personal</translation></message>
  <message><source>Goal reached</source><translation>Meta alcanzada</translation></message>
  <message><source>Good work</source><translation>Buen trabajo</translation></message>
  <message><source>Thank you for your effort</source><translation>Gracias por su esfuerzo</translation></message>
  <message><source>Good try</source><translation>Buen intento</translation></message>
  <message><source>Every try counts</source><translation>Cada intento cuenta</translation></message>
  <message><source>Keep going</source><translation>Siga adelante</translation></message>
  <message><source>Coming up</source><translation>A continuación</translation></message>
  <message><source>Your effort</source><translation>Su esfuerzo</translation></message>
  <message><source>Successes in this block: %1</source><translation>Aciertos en esta serie: %1</translation></message>
  <message><source>Goal: %1</source><translation>Meta: %1</translation></message>
  <message><source>Personal best: %1</source><translation>Récord personal: %1</translation></message>
  <message><source>Leaves on your tree: %1 of %2</source><translation>Hojas en su árbol: %1 de %2</translation></message>
</context>
</TS>
