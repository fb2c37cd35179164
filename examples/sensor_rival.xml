<?xml version="1.0" encoding="UTF-8"?>
<!-- The rival of sensor.xml, in which a phosphatase Z of its own resets the regulator.
     Yp then depends on the amounts of X, Y and Z. -->
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="sensor_rival">
    <listOfCompartments>
      <compartment id="cell" spatialDimensions="3" size="1" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="X" compartment="cell" initialAmount="1"
               hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="Xp" compartment="cell" initialAmount="0"
               hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="Y" compartment="cell" initialAmount="10"
               hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="Yp" compartment="cell" initialAmount="0"
               hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="XpY" compartment="cell" initialAmount="0"
               hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="Z" compartment="cell" initialAmount="0.5"
               hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="ZYp" compartment="cell" initialAmount="0"
               hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="G" compartment="cell" initialAmount="0"
               hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="signal" value="1" constant="true"/>
      <parameter id="on_t" value="1" constant="true"/>
      <parameter id="off_t" value="1" constant="true"/>
      <parameter id="k_t" value="4" constant="true"/>
      <parameter id="on_p" value="1" constant="true"/>
      <parameter id="off_p" value="1" constant="true"/>
      <parameter id="k_p" value="2" constant="true"/>
      <parameter id="k_g" value="3" constant="true"/>
      <parameter id="growth" value="0.5" constant="true"/>
      <parameter id="k_d" value="1" constant="true"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="sense" reversible="false">
        <listOfReactants>
          <speciesReference species="X" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="Xp" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><times/><ci>signal</ci><ci>X</ci></apply>
        </math></kineticLaw>
      </reaction>
      <reaction id="dock" reversible="true">
        <listOfReactants>
          <speciesReference species="Xp" stoichiometry="1" constant="true"/>
          <speciesReference species="Y" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="XpY" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><minus/>
            <apply><times/><ci>on_t</ci><ci>Xp</ci><ci>Y</ci></apply>
            <apply><times/><ci>off_t</ci><ci>XpY</ci></apply>
          </apply>
        </math></kineticLaw>
      </reaction>
      <reaction id="transfer" reversible="false">
        <listOfReactants>
          <speciesReference species="XpY" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="X" stoichiometry="1" constant="true"/>
          <speciesReference species="Yp" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><times/><ci>k_t</ci><ci>XpY</ci></apply>
        </math></kineticLaw>
      </reaction>
      <reaction id="catch" reversible="true">
        <listOfReactants>
          <speciesReference species="Z" stoichiometry="1" constant="true"/>
          <speciesReference species="Yp" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="ZYp" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><minus/>
            <apply><times/><ci>on_p</ci><ci>Z</ci><ci>Yp</ci></apply>
            <apply><times/><ci>off_p</ci><ci>ZYp</ci></apply>
          </apply>
        </math></kineticLaw>
      </reaction>
      <reaction id="reset" reversible="false">
        <listOfReactants>
          <speciesReference species="ZYp" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="Z" stoichiometry="1" constant="true"/>
          <speciesReference species="Y" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><times/><ci>k_p</ci><ci>ZYp</ci></apply>
        </math></kineticLaw>
      </reaction>
      <reaction id="express" reversible="false">
        <listOfProducts>
          <speciesReference species="G" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers><modifierSpeciesReference species="Yp"/></listOfModifiers>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><times/><ci>k_g</ci><ci>Yp</ci></apply>
        </math></kineticLaw>
      </reaction>
      <reaction id="dilute" reversible="false">
        <listOfReactants>
          <speciesReference species="G" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><times/><ci>growth</ci><ci>G</ci></apply>
        </math></kineticLaw>
      </reaction>
      <reaction id="protease" reversible="false">
        <listOfReactants>
          <speciesReference species="G" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><times/><ci>k_d</ci><ci>G</ci></apply>
        </math></kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
