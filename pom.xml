<?xml version="1.0" encoding="UTF-8"?>
<!-- The Kotlin and Android builds. Run them with `cargo xtask`, which generates the bindings first. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>org.talkburst</groupId>
  <artifactId>talkburst-parent</artifactId>
  <version>0.1.0</version>
  <packaging>pom</packaging>

  <licenses>
    <license><name>MIT</name></license>
    <license><name>Apache-2.0</name></license>
  </licenses>

  <modules>
    <module>bindings/kotlin/ffi</module>
    <module>bindings/kotlin/sdk</module>
    <module>android/library</module>
    <module>android/sample</module>
  </modules>

  <properties>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
    <checkout>${maven.multiModuleProjectDirectory}</checkout>
    <cargo.target>${checkout}/target</cargo.target>

    <!-- The compiler is the newest; the language and library are older, so that more apps can use the result. -->
    <kotlin.compiler.version>2.4.21</kotlin.compiler.version>
    <kotlin.compiler.languageVersion>2.2</kotlin.compiler.languageVersion>
    <kotlin.compiler.apiVersion>2.2</kotlin.compiler.apiVersion>
    <kotlin.compiler.jvmTarget>1.8</kotlin.compiler.jvmTarget>
    <kotlin.compiler.daemon>false</kotlin.compiler.daemon>
    <kotlin.version>2.2.21</kotlin.version>
    <coroutines.version>1.11.0</coroutines.version>
    <!-- Before 5.17.0, JNA crashes on devices with 16 KB pages. -->
    <jna.version>5.19.1</jna.version>
    <!-- Android 15, the newest that Robolectric runs on Java 17. -->
    <android.version>15-robolectric-14663667-2</android.version>
    <explicit.api>strict</explicit.api>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.jetbrains.kotlin</groupId>
      <artifactId>kotlin-stdlib</artifactId>
      <version>${kotlin.version}</version>
    </dependency>
    <dependency>
      <groupId>org.jetbrains.kotlin</groupId>
      <artifactId>kotlin-test-junit</artifactId>
      <version>${kotlin.version}</version>
      <scope>test</scope>
    </dependency>
    <!-- These three list the public API. -->
    <dependency>
      <groupId>org.jetbrains.kotlinx</groupId>
      <artifactId>binary-compatibility-validator</artifactId>
      <version>0.18.1</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.jetbrains.kotlin</groupId>
      <artifactId>kotlin-metadata-jvm</artifactId>
      <version>${kotlin.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.ow2.asm</groupId>
      <artifactId>asm-tree</artifactId>
      <version>9.11.1</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <directory>${cargo.target}/maven/${project.artifactId}</directory>
    <finalName>${project.artifactId}</finalName>
    <sourceDirectory>src/main</sourceDirectory>
    <testSourceDirectory>src/test</testSourceDirectory>

    <pluginManagement>
      <plugins>
        <plugin>
          <groupId>org.jetbrains.kotlin</groupId>
          <artifactId>kotlin-maven-plugin</artifactId>
          <version>${kotlin.compiler.version}</version>
          <executions>
            <execution>
              <id>compile</id>
              <goals><goal>compile</goal></goals>
              <configuration>
                <args>
                  <arg>-Werror</arg>
                  <arg>-Xexplicit-api=${explicit.api}</arg>
                  <arg>-Xconsistent-data-class-copy-visibility</arg>
                  <arg>-jvm-default=no-compatibility</arg>
                  <!-- Or it links to methods of newer Java that Android 8 lacks. -->
                  <arg>-Xjdk-release=1.8</arg>
                </args>
              </configuration>
            </execution>
            <execution>
              <id>test-compile</id>
              <goals><goal>test-compile</goal></goals>
              <configuration>
                <args><arg>-Werror</arg></args>
              </configuration>
            </execution>
          </executions>
        </plugin>
        <plugin>
          <artifactId>maven-surefire-plugin</artifactId>
          <version>3.5.4</version>
          <configuration>
            <jvm>${checkout}/bindings/kotlin/bin/java</jvm>
            <environmentVariables>
              <TALKBURST_JAVA>${java.home}/bin/java</TALKBURST_JAVA>
            </environmentVariables>
            <forkedProcessTimeoutInSeconds>900</forkedProcessTimeoutInSeconds>
            <systemPropertyVariables>
              <jna.library.path>${cargo.target}/debug</jna.library.path>
              <talkburst.checkout>${checkout}</talkburst.checkout>
              <talkburst.target>${cargo.target}</talkburst.target>
            </systemPropertyVariables>
          </configuration>
        </plugin>
        <plugin>
          <artifactId>maven-compiler-plugin</artifactId>
          <version>3.14.1</version>
          <configuration>
            <skipMain>true</skipMain>
            <skip>true</skip>
          </configuration>
        </plugin>
        <plugin>
          <artifactId>maven-dependency-plugin</artifactId>
          <version>3.11.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-jar-plugin</artifactId>
          <version>3.4.2</version>
        </plugin>
        <plugin>
          <artifactId>maven-resources-plugin</artifactId>
          <version>3.3.1</version>
        </plugin>
        <plugin>
          <groupId>com.github.gantsign.maven</groupId>
          <artifactId>ktlint-maven-plugin</artifactId>
          <version>3.7.1</version>
        </plugin>
      </plugins>
    </pluginManagement>
  </build>
</project>
