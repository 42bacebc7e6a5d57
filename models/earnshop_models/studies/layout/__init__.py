"""Layout choice by the Analytic Hierarchy Process, after Slomp and Bokhorst (2005)."""
