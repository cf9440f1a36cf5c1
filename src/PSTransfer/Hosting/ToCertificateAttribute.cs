using System.Collections;
using System.Management.Automation;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Objects;

namespace PSTransfer.Hosting;

/// <summary>Lets a parameter that takes X509Certificate2 take the module's own certificate objects, and their copies, too.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class ToCertificateAttribute : ArgumentTransformationAttribute
{
    public override object? Transform(EngineIntrinsics engineIntrinsics, object? inputData) => Convert(inputData);

    private static object? Convert(object? value) => PowerShellValues.Unwrap(value) switch
    {
        X509Certificate => value,
        IList list and not byte[] => list.Cast<object?>().Select(Convert).ToArray(),
        _ => Rehydration.ToCertificate(value)?.Certificate ?? value,
    };
}
