<?xml version="1.0" encoding="UTF-8"?>
<!-- A ligand L is made and cleared, and binds a receptor R in the complex C.
     R + C is conserved, so the balances of R and C say the same at equilibrium.
     Free ligand settles at made/cleared, whatever the binding constants and the amount of receptor. -->
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="receptor_model" name="A ligand binds a receptor">
    <listOfCompartments>
      <compartment id="cell" spatialDimensions="3" size="1" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="L" compartment="cell" initialConcentration="0"
               hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="R" compartment="cell"
               hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="C" compartment="cell" initialConcentration="0"
               hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="made" value="2" constant="true"/>
      <parameter id="cleared" value="0.5" constant="true"/>
      <parameter id="receptors" value="3" constant="true"/>
    </listOfParameters>
    <listOfInitialAssignments>
      <initialAssignment symbol="R">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><ci>receptors</ci></math>
      </initialAssignment>
    </listOfInitialAssignments>
    <listOfReactions>
      <reaction id="turnover" reversible="true">
        <listOfProducts>
          <speciesReference species="L" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/>
              <ci>cell</ci>
              <apply><minus/>
                <ci>made</ci>
                <apply><times/><ci>cleared</ci><ci>L</ci></apply>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="binding" reversible="true">
        <listOfReactants>
          <speciesReference species="L" stoichiometry="1" constant="true"/>
          <speciesReference species="R" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="C" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/>
              <ci>cell</ci>
              <apply><minus/>
                <apply><times/><ci>on</ci><ci>L</ci><ci>R</ci></apply>
                <apply><times/><ci>off</ci><ci>C</ci></apply>
              </apply>
            </apply>
          </math>
          <listOfLocalParameters>
            <localParameter id="on" value="1"/>
            <localParameter id="off" value="2"/>
          </listOfLocalParameters>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
