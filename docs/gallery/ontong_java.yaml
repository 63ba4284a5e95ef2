name: ontong_java
title: Moho depth under the Ontong Java Plateau
region: 148/176/-14/10
spacing: 0.5
