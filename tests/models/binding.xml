<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="binding" name="A gate that opens and closes">
    <listOfFunctionDefinitions>
      <functionDefinition id="mass">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <lambda><bvar><ci>k</ci></bvar><bvar><ci>s</ci></bvar><apply><times/><ci>k</ci><ci>s</ci></apply></lambda>
        </math>
      </functionDefinition>
    </listOfFunctionDefinitions>
    <listOfCompartments><compartment id="cell" size="2" constant="true"/></listOfCompartments>
    <listOfSpecies>
      <species id="Closed" compartment="cell" initialAmount="6" hasOnlySubstanceUnits="false"/>
      <species id="Open" compartment="cell" initialConcentration="0" hasOnlySubstanceUnits="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="k" name="opening rate" value="4" constant="true"/>
      <parameter id="signal" constant="false"/>
      <parameter id="memory" constant="false"/>
    </listOfParameters>
    <listOfInitialAssignments>
      <initialAssignment symbol="memory">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><root/><ci>k</ci></apply></math>
      </initialAssignment>
    </listOfInitialAssignments>
    <listOfRules>
      <assignmentRule variable="signal">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <piecewise>
            <piece><cn>1</cn><apply><lt/><ci>k</ci><cn type="e-notation">1<sep/>2</cn></apply></piece>
            <otherwise><cn>0</cn></otherwise>
          </piecewise>
        </math>
      </assignmentRule>
      <rateRule variable="memory">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><minus/>
            <ci>signal</ci>
            <apply><csymbol definitionURL="http://www.sbml.org/sbml/symbols/delay">delay</csymbol><ci>memory</ci><cn>1</cn></apply>
          </apply>
        </math>
      </rateRule>
    </listOfRules>
    <listOfReactions>
      <reaction id="opening">
        <listOfReactants><speciesReference species="Closed" stoichiometry="1"/></listOfReactants>
        <listOfProducts><speciesReference species="Open" stoichiometry="1"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><ci>mass</ci><ci>k</ci><ci>Closed</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="closing">
        <listOfReactants><speciesReference species="Open" stoichiometry="1"/></listOfReactants>
        <listOfProducts><speciesReference species="Closed" stoichiometry="1"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><ci>mass</ci><ci>k</ci><ci>Open</ci></apply></math>
          <listOfLocalParameters><localParameter id="k" value="2"/></listOfLocalParameters>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
