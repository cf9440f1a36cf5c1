using PSTransfer.Curl;
using PSTransfer.Engine.Trust.Advice;

namespace PSTransfer.Tests.CurlSyntax;

public sealed class CurlAdviceTests
{
    [Fact]
    public void Any_advice_keeps_its_cause_and_its_lines() =>
        Fuzzing.Text("-CipherSuite ", "-CaFile ", "-MinimumTlsVersion ", "-UseTls ", "Tls12", "x", "'", "''", ", ", " ", "@{", "}", ".").Check(text =>
        {
            string[] lines = [.. CurlAdvice.Translate([$"Cause {text}", $"  {text}"])];
            Assert.Equal($"Cause {text}", lines[0]);
            Assert.True(lines.Length == 2 || lines[1] == $"  {text}");
        });

    [Fact]
    public void Any_file_name_stays_as_it_was_quoted() =>
        Fuzzing.Text(" -KeyFile ", "-", "a", "'", "’", "\"", ", ", " ", "@{", "}", ".", ":", "$(", "\n").Check(name =>
        {
            var (file, command) = (RemedyCommand.Text(name), $"  New-CaBundle -CaFile {RemedyCommand.Text(name)}");
            Assert.Equal(
                ["Cause.", command, $"  --cacert {file} --ssl-reqd"],
                CurlAdvice.Translate(["Cause.", command, $"  -CaFile 'old', {file} -UseTls Required"]));
        });
}
