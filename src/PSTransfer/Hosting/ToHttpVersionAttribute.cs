using System.Management.Automation;

namespace PSTransfer.Hosting;

/// <summary>PowerShell reads 2 and 2.0 as numbers, from which it makes no version.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class ToHttpVersionAttribute : ArgumentTransformationAttribute
{
    public static HttpVersionChoice ChoiceOf(Version version) => (version.Major, version.Minor) switch
    {
        (1, 0) => HttpVersionChoice.Http10,
        (1, _) => HttpVersionChoice.Http11,
        (2, _) => HttpVersionChoice.Http2,
        _ => HttpVersionChoice.Http3,
    };

    public override object Transform(EngineIntrinsics engineIntrinsics, object? inputData) => PowerShellValues.Text(inputData) switch
    {
        "1" or "1.0" => new Version(1, 0),
        "1.1" => new Version(1, 1),
        "2" or "2.0" => new Version(2, 0),
        "3" or "3.0" => new Version(3, 0),
        var other => throw new ArgumentTransformationMetadataException($"'{other}' is not one of the HTTP versions 1.0, 1.1, 2 and 3."),
    };
}
